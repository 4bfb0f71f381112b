//! Serves the templates in a folder over HTTP, and picks up edits to them. `README.md` has the routes.

mod bulk;
mod failure;
mod routes;

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use axum::serve::ListenerExt;
use mergemill::{Cache, Engine, Folder, Limits};
use tokio::net::TcpListener;

const USAGE: &str = "usage: mergemill-server [--listen ADDRESS:PORT] [--constant FILE] [FOLDER]";
const RELOAD_INTERVAL: Duration = Duration::from_millis(100);

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = serve().await else { return ExitCode::SUCCESS };
    eprintln!("{error}\n{USAGE}");
    ExitCode::FAILURE
}

async fn serve() -> Result<(), Box<dyn Error>> {
    let mut arguments = pico_args::Arguments::from_env();
    let address = arguments.opt_value_from_str("--listen")?.unwrap_or(SocketAddr::from((Ipv4Addr::LOCALHOST, 3000)));
    let constant = arguments.opt_value_from_fn("--constant", |path| std::fs::read(path))?;
    let folder: PathBuf = match &arguments.finish()[..] {
        [] => concat!(env!("CARGO_MANIFEST_DIR"), "/templates").into(),
        [folder] if Path::new(folder).is_dir() => folder.into(),
        [other, ..] => return Err(format!("{} is neither an option nor the one folder", other.display()).into()),
    };

    let app = routes::router(templates(&folder)?, constant);
    let listener = TcpListener::bind(address).await.map_err(|cause| format!("cannot listen on {address}: {cause}"))?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener.tap_io(|socket| _ = socket.set_nodelay(true)), app).await?)
}

fn templates(folder: &Path) -> mergemill::Result<Cache> {
    let engine = Engine::builder()
        .loader(Folder::new(folder))
        // The data comes from strangers, so it must never be read as a template.
        .nested_tags(false)
        .inert_values(true)
        // Within these a render takes milliseconds at most, so it can run on the thread that serves its request.
        .limits(Limits::new().steps(2_000_000).output(4 << 20).memory(16 << 20))
        .build()?;
    Cache::builder(&engine).watch(RELOAD_INTERVAL, |error| eprintln!("an edit was not taken: {error}")).build()
}
