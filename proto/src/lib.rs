//! The gRPC interface of Proxenos, generated from `proxenos/v1/*.proto`.
//!
//! Messages also implement serde's traits, as proto3 JSON. Later releases add fields to them, so
//! build one with `..Default::default()`.

/// The package `proxenos.v1`.
#[allow(clippy::all, reason = "generated code")]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/proxenos.v1.rs"));
    include!(concat!(env!("OUT_DIR"), "/proxenos.v1.serde.rs"));
}

/// The encoded descriptors of the files, for gRPC reflection.
pub const FILE_DESCRIPTOR_SET: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));
