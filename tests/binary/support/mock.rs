//! An HTTP server whose replies a test scripts, to provoke faults that a real server will not.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub path: String,
    pub body: Vec<u8>,
    /// From the URL, or from a posted form.
    pub parameters: HashMap<String, String>,
    /// With their names in lower case.
    pub headers: HashMap<String, String>,
}

pub enum Reply {
    /// A status, headers that each end with CRLF, and a body.
    Whole(u16, String, Vec<u8>),
    /// Sends these bytes, and then holds the socket open until the client hangs up.
    Held(&'static str),
}

pub struct Mock {
    pub address: String,
    requests: Arc<Mutex<Vec<Request>>>,
    /// How many held sockets the client has closed.
    hung_up: Arc<AtomicUsize>,
}

impl Request {
    pub fn get(&self, name: &str) -> &str {
        self.parameters.get(name).map_or("", String::as_str)
    }

    fn read(stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        let head: Vec<_> = reader
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let headers = head.iter().filter_map(|line| line.split_once(": "));
        let headers: HashMap<_, _> =
            headers.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
        let mut form =
            vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        reader.read_exact(&mut form).ok()?;
        let target = head.first()?.split(' ').nth(1)?;
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let pairs =
            url::form_urlencoded::parse(query.as_bytes()).chain(url::form_urlencoded::parse(&form));
        Some(Self {
            parameters: pairs.map(|(name, value)| (name.into(), value.into())).collect(),
            headers,
            path: path.into(),
            body: form,
        })
    }
}

impl Reply {
    pub fn xml(body: impl Into<Vec<u8>>) -> Self {
        Self::Whole(200, "Content-Type: text/xml\r\n".into(), body.into())
    }

    pub fn json(status: u16, body: serde_json::Value) -> Self {
        Self::Whole(status, "Content-Type: application/json\r\n".into(), body.to_string().into())
    }

    pub fn status(status: u16, header: &str) -> Self {
        Self::Whole(
            status,
            if header.is_empty() { String::new() } else { format!("{header}\r\n") },
            Vec::new(),
        )
    }
}

impl Mock {
    pub fn new(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let answer = Arc::new(answer);
        let mock = Self {
            address: listener.local_addr().unwrap().to_string(),
            requests: Arc::default(),
            hung_up: Arc::default(),
        };
        let requests = mock.requests.clone();
        let hung_up = mock.hung_up.clone();
        let serve = move |mut stream: TcpStream| {
            let Some(request) = Request::read(&stream) else { return };
            requests.lock().unwrap().push(request.clone());
            match answer(&request) {
                Reply::Whole(status, headers, body) => {
                    let head = format!(
                        "HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\nConnection: close\r\n\r\n",
                        body.len()
                    );
                    let _ = stream.write_all(&[head.into_bytes(), body].concat());
                }
                Reply::Held(start) => {
                    let _ = stream
                        .write_all(start.as_bytes())
                        .and_then(|()| stream.read_to_end(&mut Vec::new()));
                    hung_up.fetch_add(1, Ordering::SeqCst);
                }
            }
        };
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let serve = serve.clone();
                thread::spawn(move || serve(stream));
            }
        });
        mock
    }

    /// Such as `sru+http://127.0.0.1:PORT/`.
    pub fn url(&self, protocol: &str) -> String {
        format!("{protocol}+http://{}/", self.address)
    }

    /// The requests since this was last called.
    pub fn take(&self) -> Vec<Request> {
        std::mem::take(&mut self.requests.lock().unwrap())
    }

    pub fn hung_up(&self) -> usize {
        self.hung_up.load(Ordering::SeqCst)
    }
}
