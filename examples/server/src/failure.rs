//! From the library's errors to status codes. What would show a template's text goes to the log alone.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use mergemill::{Error, ErrorKind, Escape};

use crate::routes::respond;

pub enum Failure {
    Loading(Error),
    Merging(Error),
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        use ErrorKind::{Data, Limit, NotFound, Render, Strict};
        let (status, text) = match self {
            Self::Loading(error) if error.kind() == NotFound => (StatusCode::NOT_FOUND, "no such template".into()),
            Self::Merging(error) if error.kind() == Data => (StatusCode::BAD_REQUEST, describe(&error)),
            Self::Merging(error) if matches!(error.kind(), Render | Strict | Limit) => {
                (StatusCode::UNPROCESSABLE_ENTITY, describe(&error))
            }
            Self::Loading(error) | Self::Merging(error) => {
                eprintln!("{error}");
                (StatusCode::INTERNAL_SERVER_ERROR, "the template is broken".into())
            }
        };
        (status, respond(Escape::None, text + "\n")).into_response()
    }
}

fn describe(error: &Error) -> String {
    match error.data_location() {
        Some(place) => format!("line {}: {}", place.line(), error.message()),
        None => error.message().to_owned(),
    }
}
