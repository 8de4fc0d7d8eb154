//! An HTTP server for one person. It knows nothing of flights, and keeps nothing from one request to the next.

mod access;
mod reply;
mod server;
mod worker;

pub use access::Token;
pub use hyper::StatusCode;
pub use reply::Reply;
pub use server::{Asset, Server};
pub use worker::{Workers, work};
