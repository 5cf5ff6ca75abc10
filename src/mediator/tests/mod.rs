//! The whole way from query to answer, on small invented files.

mod answers;
mod federation;
mod laws;
mod reading;
mod scripted;
