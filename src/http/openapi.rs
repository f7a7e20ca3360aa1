//! The API's description, made from the handlers, and its browser.

use axum::Router;
use axum::http::header;
use axum::routing::get;
use utoipa::OpenApi;
use utoipa::openapi::{ContentBuilder, Ref, ResponseBuilder};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::App;
use super::problem::{self, Problem};
use crate::error::{Error, Result};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "pulltrack",
        description = "Post a scenario, solve it, open a track with the policy, and post observations to it.",
        license(name = "MIT", identifier = "MIT")
    ),
    components(schemas(Problem))
)]
pub struct Outline;

/// Adds what holds for every route, and writes the description as YAML.
pub fn finish(mut api: utoipa::openapi::OpenApi) -> Result<String> {
    let problem = |description: &str| {
        let content = ContentBuilder::new().schema(Some(Ref::from_schema_name("Problem"))).build();
        ResponseBuilder::new().description(description).content(problem::MEDIA_TYPE, content).build()
    };
    for item in api.paths.paths.values_mut() {
        for operation in [&mut item.get, &mut item.put, &mut item.post, &mut item.patch, &mut item.delete]
            .into_iter()
            .flatten()
        {
            let responses = &mut operation.responses.responses;
            responses.insert("4XX".into(), problem("The request is refused, and nothing changed").into());
            responses
                .insert("5XX".into(), problem("The service cannot do it now, and nothing changed").into());
        }
    }
    serde_saphyr::to_string(&api).map_err(Error::internal)
}

pub fn routes(description: String) -> Router<App> {
    let description = axum::body::Bytes::from(description);
    let browser =
        SwaggerUi::new("/docs").config(Config::from("/openapi.yaml").validator_url("none").use_base_layout());
    Router::new()
        .route("/openapi.yaml", get(([(header::CONTENT_TYPE, "application/yaml")], description)))
        .merge(browser)
}
