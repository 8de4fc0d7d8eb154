//! Connections, and where each request goes.

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::sync::Semaphore;

use crate::access::{MAX_ADDRESS_BYTES, admit};
use crate::{Reply, Token, Workers};

const MAX_CONNECTIONS: usize = 128;
/// For a request's head to arrive. An idle connection is closed after it too.
const PATIENCE: Duration = Duration::from_secs(10);

/// A path after the token, with its media type and its content.
pub type Asset = (&'static str, &'static str, &'static str);

/// It listens on 127.0.0.1 alone.
pub struct Server {
    listener: TcpListener,
    port: u16,
    token: Token,
}

struct Site {
    server: Server,
    assets: &'static [Asset],
    workers: Workers,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn bind(port: u16, token: Token) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        Ok(Self { port: listener.local_addr()?.port(), listener, token })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token.0)
    }

    /// Serves the assets, and hands each path under `ask/` to a worker, until the process ends.
    pub fn run(self, assets: &'static [Asset], workers: Workers) -> Result<()> {
        let site = Arc::new(Site { server: self, assets, workers });
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(site.accept())
    }
}

impl Site {
    async fn accept(self: Arc<Self>) -> Result<()> {
        let listener = tokio::net::TcpListener::from_std(self.server.listener.try_clone()?)?;
        let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        loop {
            let place = places.clone().acquire_owned().await?;
            let Ok((stream, _)) = listener.accept().await else {
                // Such as too many open files, which passes.
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let (site, _) = (self.clone(), stream.set_nodelay(true));
            tokio::spawn(async move {
                let service = service_fn(|request| async { site.answer(request).await.into_response() });
                let mut http = http1::Builder::new();
                http.timer(TokioTimer::new())
                    .header_read_timeout(PATIENCE)
                    .max_buf_size(2 * MAX_ADDRESS_BYTES);
                // When the client goes away, hyper drops the answer's future and gives an error.
                let _ = http.serve_connection(TokioIo::new(stream), service).await;
                drop(place);
            });
        }
    }

    async fn answer(&self, request: Request<Incoming>) -> Reply {
        let path = match admit(&request, &self.server.token, self.server.port) {
            Ok(path) => path,
            Err(refusal) => return refusal,
        };
        if let Some(name) = path.strip_prefix("ask/") {
            return self.workers.ask(&format!("{name}?{}", request.uri().query().unwrap_or(""))).await;
        }
        match self.assets.iter().find(|(own, ..)| *own == path) {
            Some(&(_, media_type, content)) => Reply::new(media_type, content),
            None => Reply::refusal(StatusCode::NOT_FOUND, "there is no such page"),
        }
    }
}
