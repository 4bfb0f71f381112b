//! The routes, and the headers of a merged text.

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::HeaderValue;
use axum::http::header::{CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::response::Response;
use axum::routing::post;
use mergemill::{Cache, Escape, JsonText};

use crate::bulk;
use crate::failure::Failure;

const MAX_JSON_BYTES: usize = 1 << 20;
const MAX_CSV_BYTES: usize = 16 << 20;

pub fn router(templates: Cache, constant: Option<Vec<u8>>) -> Router {
    let mut router = Router::new()
        .route("/render/{*name}", post(render).layer(DefaultBodyLimit::max(MAX_JSON_BYTES)))
        .route("/merge/{*name}", post(merge).layer(DefaultBodyLimit::max(MAX_CSV_BYTES)));
    if let Some(text) = constant.map(Bytes::from) {
        // The yardstick for `render`: the same request and response, with no template in between.
        let answer = async move |_: Path<String>, _: Bytes| respond(Escape::None, text);
        router = router.route("/constant/{*name}", post(answer).layer(DefaultBodyLimit::max(MAX_JSON_BYTES)));
    }
    router.with_state(templates)
}

async fn render(State(templates): State<Cache>, Path(name): Path<String>, json: String) -> Result<Response, Failure> {
    let template = templates.get(&name).map_err(Failure::Loading)?;
    let text = template.render(&JsonText::new(&json)).map_err(Failure::Merging)?;
    Ok(respond(template.escape(), text))
}

/// The CSV is read whole before the answer starts. Many clients read nothing until they have sent everything.
async fn merge(State(templates): State<Cache>, Path(name): Path<String>, csv: Bytes) -> Result<Response, Failure> {
    let template = templates.get(&name).map_err(Failure::Loading)?;
    Ok(respond(template.escape(), bulk::merge(template, csv).await.map_err(Failure::Merging)?))
}

/// Only a text whose values were escaped as HTML is served as HTML.
pub fn respond(escape: Escape, body: impl Into<Body>) -> Response {
    let media_type = match escape {
        Escape::Html => "text/html; charset=utf-8",
        Escape::Json => "application/json",
        Escape::Csv => "text/csv; charset=utf-8",
        _ => "text/plain; charset=utf-8",
    };
    let mut response = Response::new(body.into());
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(media_type));
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    response
}
