//! Reads a stream on a thread of its own, so that a job which has stopped need not wait for the other program.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::Duration;

const BLOCK_BYTES: usize = 128 << 10;
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Says whether to give up waiting.
pub(crate) type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// A buffer, and how much of it is filled.
type Block = (Vec<u8>, usize);

pub(super) struct Pump {
    filled: Receiver<io::Result<Block>>,
    emptied: Sender<Vec<u8>>,
    block: Block,
    at: usize,
    interrupt: Interrupt,
}

impl Pump {
    /// The thread ends at the stream's end, or after its first read once the pump is dropped.
    pub fn start(stream: Box<dyn Read + Send>, interrupt: Interrupt) -> io::Result<Self> {
        let (fill, filled) = mpsc::sync_channel(2);
        let (emptied, spare) = mpsc::channel();
        thread::Builder::new().name("mergemill-input".into()).spawn(move || pump(stream, &fill, &spare))?;
        Ok(Self { filled, emptied, block: Block::default(), at: 0, interrupt })
    }

    fn receive(&self) -> io::Result<Block> {
        loop {
            match self.filled.recv_timeout(POLL_INTERVAL) {
                Ok(block) => return block,
                Err(RecvTimeoutError::Timeout) if !(self.interrupt)() => {}
                Err(RecvTimeoutError::Timeout) => return Err(io::Error::other("the job was stopped")),
                Err(RecvTimeoutError::Disconnected) => return Err(io::Error::other("its reader has failed")),
            }
        }
    }
}

fn pump(mut stream: Box<dyn Read + Send>, fill: &SyncSender<io::Result<Block>>, spare: &Receiver<Vec<u8>>) {
    loop {
        let mut buffer = spare.try_recv().unwrap_or_default();
        buffer.resize(BLOCK_BYTES, 0);
        let count = stream.read(&mut buffer);
        let goes_on =
            count.as_ref().map_or_else(|error| error.kind() == io::ErrorKind::Interrupted, |&count| count > 0);
        if fill.send(count.map(|count| (buffer, count))).is_err() || !goes_on {
            return;
        }
    }
}

impl Read for Pump {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.at == self.block.1 {
            let block = self.receive()?;
            let (used, _) = std::mem::replace(&mut self.block, block);
            self.at = 0;
            // The thread is gone after the last block, and needs no more buffers.
            let _ = self.emptied.send(used);
        }
        let count = (&self.block.0[self.at..self.block.1]).read(buffer)?;
        self.at += count;
        Ok(count)
    }
}
