use std::alloc::System;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;
use tokio::task::yield_now;

use crate::heap::{heap_bytes, thread_net_bytes};
use crate::turns::{NoTurn, Turns};
use crate::*;

#[global_allocator]
static ALLOCATOR: CountingAllocator<System> = CountingAllocator(System);

const MB: usize = 1 << 20;

/// The heap is the whole process's, so the tests that fill it take turns.
static HEAP: tokio::sync::Mutex<()> = tokio::sync::Mutex::const_new(());

fn pool(megabytes: usize) -> Arc<Pool> {
    Pool::new(Limits { memory_bytes: megabytes * MB, slow_calls: 8 }).unwrap()
}

fn on_slow_thread() -> bool {
    thread::current().name() == Some("slow-calls")
}

/// Allocates a megabyte at a time until it is stopped, and says how many it got.
async fn hoard(pool: &Arc<Pool>) -> (Overrun, usize) {
    let count = Arc::new(AtomicUsize::new(0));
    let counter = count.clone();
    let work = spawn_blocking(move |is_cancelled| {
        let mut blocks = Vec::new();
        while !is_cancelled() && blocks.len() < 500 {
            blocks.push(vec![1u8; MB]);
        }
        counter.store(blocks.len(), Ordering::Relaxed);
    });
    let budget = pool.budget();
    let has_ended = budget.watch_end();
    let overrun = budget.run(work).await.unwrap_err();
    while !has_ended() {
        yield_now().await;
    }
    (overrun, count.load(Ordering::Relaxed))
}

#[test]
fn a_thread_counts_what_it_allocates_grows_and_frees() {
    let before = thread_net_bytes();
    let mut block = vec![0u8; 1000];
    assert_eq!(thread_net_bytes() - before, 1000);
    block.reserve_exact(500);
    assert_eq!(thread_net_bytes() - before, 1500);
    drop(block);
    assert_eq!(thread_net_bytes(), before);
}

#[tokio::test]
async fn the_heap_has_what_threads_allocated_before_they_ended() {
    let _heap = HEAP.lock().await;
    let before = heap_bytes();
    let allocate = || thread::spawn(|| vec![1u8; MB / 8]).join().unwrap();
    let blocks: Vec<_> = (0..160).map(|_| allocate()).collect();
    assert!((18 * MB..22 * MB).contains(&(heap_bytes() - before)));
    drop(blocks);
}

#[tokio::test]
async fn a_call_gets_most_of_the_free_memory_and_never_all() {
    let _heap = HEAP.lock().await;
    let pool = pool(100);
    let (overrun, alone) = hoard(&pool).await;
    assert_eq!(overrun, Overrun::Memory);
    assert!((61..=67).contains(&alone), "{alone}");

    let other = pool.budget();
    let answer = other.clone().run(async { vec![1u8; 40 * MB] }).await.unwrap();
    let (_, beside_a_call) = hoard(&pool).await;
    assert!((31..=37).contains(&beside_a_call), "{beside_a_call}");

    // The same memory is now held apart from calls, as a cache is.
    drop(other);
    let (_, beside_a_cache) = hoard(&pool).await;
    assert!((35..=41).contains(&beside_a_cache), "{beside_a_cache}");
    drop(answer);
}

#[tokio::test]
async fn calls_are_turned_away_while_answers_fill_the_memory() {
    let _heap = HEAP.lock().await;
    let pool = pool(40);
    let mut answers = Vec::new();
    while pool.budget().has_room() {
        let budget = pool.budget();
        answers.push((budget.account(), budget.run(async { vec![1u8; MB] }).await));
    }
    assert!((34..=40).contains(&answers.len()), "{}", answers.len());
    answers.clear();
    assert!(pool.budget().has_room());
    assert_eq!(pool.usage().held_bytes, 0);
}

#[tokio::test]
async fn a_server_whose_sources_are_over_the_limit_still_has_room() {
    let _heap = HEAP.lock().await;
    let pool = pool(40);
    let _sources = vec![1u8; 50 * MB];
    assert!(pool.budget().has_room());
    assert_eq!(pool.usage().room_bytes, 10 * MB);
}

#[tokio::test]
async fn a_slow_call_leaves_the_async_thread_with_its_tasks_and_its_blocking_work() {
    let call = async {
        assert!(!on_slow_thread());
        while !on_slow_thread() {
            checkpoint().await;
        }
        let task = tokio::spawn(in_current_budget(async { on_slow_thread() }));
        let unmetered = tokio::spawn(async { on_slow_thread() });
        let blocking = spawn_blocking(|_| on_slow_thread());
        [task.await.unwrap().unwrap(), unmetered.await.unwrap(), blocking.await.unwrap()]
    };
    assert_eq!(pool(1000).budget().run(call).await.unwrap(), [true, false, true]);
}

#[tokio::test]
async fn work_after_the_deadline_is_stopped() {
    let budget = pool(1000).budget();
    budget.finish_by(Instant::now());
    let endless = async {
        loop {
            checkpoint().await;
        }
    };
    assert_eq!(budget.run(endless).await.unwrap_err(), Overrun::Overtime);
}

#[tokio::test]
async fn after_a_hang_up_the_permit_is_kept_until_the_work_has_stopped() {
    let permit = Arc::new(());
    let budget = pool(1000).budget();
    budget.keep(permit.clone());
    let has_ended = budget.watch_end();
    let (started, has_started) = oneshot::channel();
    let (noticed, has_noticed) = oneshot::channel();
    let (release, released) = mpsc::channel::<()>();
    let work = spawn_blocking(move |is_cancelled| {
        started.send(()).unwrap();
        while !is_cancelled() {}
        noticed.send(()).unwrap();
        let _ = released.recv();
    });
    tokio::select! {
        _ = budget.run(work) => panic!("it ended by itself"),
        _ = has_started => {}
    }

    has_noticed.await.unwrap();
    assert!(Arc::strong_count(&permit) == 2 && !has_ended());
    drop(release);
    while Arc::strong_count(&permit) > 1 {
        yield_now().await;
    }
    assert!(has_ended());
}

#[tokio::test]
async fn endless_calls_on_every_core_let_a_later_slow_call_finish() {
    let pool = pool(1000);
    let mut endless = tokio::task::JoinSet::new();
    for _ in 0..=pool.cores {
        endless.spawn(pool.budget().run(spawn_blocking(|is_cancelled| while !is_cancelled() {})));
    }
    while pool.turns.waiting() == 0 {
        yield_now().await;
    }
    let slow = spawn_blocking(|is_cancelled| {
        let budget = Budget::current().unwrap();
        while budget.worked() < Duration::from_millis(60) {
            assert!(!is_cancelled());
        }
    });
    pool.budget().run(slow).await.unwrap().unwrap();
}

#[test]
fn the_call_that_has_worked_least_goes_first_and_the_one_that_has_worked_most_is_crowded_out() {
    let turns = Turns::new(1, 3);
    assert!(turns.take(0, Duration::ZERO, &|| false).is_ok());
    assert!(matches!(turns.take(9, Duration::ZERO, &|| true), Err(NoTurn::Cancelled)));
    let order = Mutex::new(Vec::new());
    let wait = |seconds: u64| {
        let taken = turns.take(seconds, Duration::from_secs(seconds), &|| false);
        order.lock().unwrap().push((seconds, taken.is_ok()));
        if taken.is_ok() {
            turns.end();
        }
    };
    thread::scope(|threads| {
        for seconds in [3, 4, 1, 2] {
            threads.spawn(move || wait(seconds));
        }
        while order.lock().unwrap().is_empty() {
            thread::yield_now();
        }
        turns.end();
    });
    assert_eq!(*order.lock().unwrap(), [(4, false), (1, true), (2, true), (3, true)]);
}
