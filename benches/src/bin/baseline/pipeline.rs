//! Blocks of whole records, rendered by several threads and written in order.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::{Condvar, Mutex};

const BLOCK: u64 = 128 << 10;

struct Input {
    file: File,
    /// The start of a record that the last block cut.
    carried: Vec<u8>,
    blocks: usize,
}

/// `cut` says where a block's whole records end. `render` is told whether its block is the first.
pub fn run(
    path: &str,
    threads: usize,
    cut: fn(&[u8]) -> usize,
    render: fn(&[u8], bool, &mut Vec<u8>),
) -> io::Result<()> {
    let input = Mutex::new(Input { file: File::open(path)?, carried: Vec::new(), blocks: 0 });
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (written, turn) = (Mutex::new(0), Condvar::new());

    let work = || {
        let (mut block, mut out) = (Vec::with_capacity(2 * BLOCK as usize), Vec::new());
        loop {
            let number = next_block(&mut input.lock().expect("a lock"), &mut block, cut);
            if block.is_empty() {
                return;
            }
            out.clear();
            render(&block, number == 0, &mut out);
            let mut written =
                turn.wait_while(written.lock().expect("a lock"), |written| *written != number).expect("a lock");
            (&stdout).write_all(&out).expect("a write");
            *written += 1;
            turn.notify_all();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            scope.spawn(work);
        }
        work();
    });
    Ok(())
}

fn next_block(input: &mut Input, block: &mut Vec<u8>, cut: fn(&[u8]) -> usize) -> usize {
    block.clear();
    block.append(&mut input.carried);
    let start = block.len();
    block.resize(start + BLOCK as usize, 0);
    let read = input.file.read(&mut block[start..]).expect("a read");
    block.truncate(start + read);
    if read > 0 {
        let end = cut(block);
        input.carried.extend_from_slice(&block[end..]);
        block.truncate(end);
    }
    input.blocks += 1;
    input.blocks - 1
}
