//! A bulk job on a blocking thread, whose texts are sent as they come.

use std::io::{self, Write};
use std::time::Duration;

use axum::body::{Body, Bytes};
use futures_util::{StreamExt, stream};
use mergemill::{Error, Format, Job, Result, Sink, Source, Template};
use tokio::runtime::Handle;
use tokio::sync::mpsc::{self, Sender};

/// The status waits until the job has ended or has written this much. A later failure can only cut the response off.
const HELD_BACK_BYTES: usize = 64 << 10;
/// A client that reads nothing for this long loses its job.
const PATIENCE: Duration = Duration::from_secs(30);

pub async fn merge(template: Template, csv: Bytes) -> Result<Body> {
    // The job waits while the channel is full, so a slow client costs no memory.
    let (sender, mut pieces) = mpsc::channel(2);
    let job = tokio::task::spawn_blocking(move || {
        let source = Source::bytes("the request", csv).format(Format::Csv);
        Job::new(&template).threads(1).run([source], Sink::writer(Pipe(sender)))
    });
    let ending = async { job.await.map_err(io::Error::from)?.map(|_| Vec::new()).map_err(Error::from) };

    let mut start = Vec::new();
    while start.len() < HELD_BACK_BYTES {
        match pieces.recv().await {
            Some(piece) => start.extend(piece),
            None => return ending.await.map(|_| start.into()),
        }
    }
    let texts = stream::iter([start]).chain(stream::poll_fn(move |context| pieces.poll_recv(context)));
    Ok(Body::from_stream(texts.map(Ok).chain(stream::once(ending))))
}

struct Pipe(Sender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let sent = Handle::current().block_on(self.0.send_timeout(bytes.to_vec(), PATIENCE));
        sent.map(|()| bytes.len()).map_err(|_| io::Error::other("the client stopped reading"))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
