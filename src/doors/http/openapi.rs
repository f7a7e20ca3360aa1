//! The API's description, made from the handlers, and its browser.

use axum::Router;
use axum::http::{Method, header};
use axum::routing::get;
use utoipa::OpenApi;
use utoipa::openapi::security::{HttpAuthScheme, HttpBuilder, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{ContentBuilder, Ref, ResponseBuilder};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::App;
use super::access::{self, Role};
use crate::domain::error::{Error, Result};
use crate::work::formats::problem::{self, Problem};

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
    for (name, opens) in [
        ("admin", "PULLTRACK_ADMIN_TOKEN"),
        ("gateway", "PULLTRACK_GATEWAY_TOKEN"),
        ("sensor", "A token from POST /v1/tokens"),
    ] {
        let scheme = HttpBuilder::new()
            .scheme(HttpAuthScheme::Bearer)
            .description(Some(format!("{opens}, where the service has tokens")));
        api.components
            .get_or_insert_default()
            .add_security_scheme(name, SecurityScheme::Http(scheme.build()));
    }
    for (route, item) in &mut api.paths.paths {
        let operations = [
            (Method::GET, &mut item.get),
            (Method::PUT, &mut item.put),
            (Method::POST, &mut item.post),
            (Method::PATCH, &mut item.patch),
            (Method::DELETE, &mut item.delete),
        ];
        for (method, operation) in operations {
            let Some(operation) = operation else { continue };
            let tokens =
                [("admin", Role::Admin), ("gateway", Role::Gateway), ("sensor", Role::Sensor)].into_iter();
            let tokens =
                tokens.filter(|(_, role)| (Role::Sensor..=*role).contains(&access::needed(&method, route)));
            operation.security =
                Some(tokens.map(|(name, _)| SecurityRequirement::new(name, [""; 0])).collect());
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
