//! A client written against a released `openapi.yaml` works against today's.

use super::from_each_release;
use crate::support::*;

/// Who writes the values of a schema. A request may come to allow more, and a reply to promise more.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Request,
    Reply,
}

struct Comparison<'a> {
    released: &'a Value,
    current: &'a Value,
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// A list's items, or a lone value as a list of one.
fn listed(value: &Value) -> Vec<&Value> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(all) => all.iter().collect(),
        one => vec![one],
    }
}

fn resolved<'a>(api: &'a Value, schema: &'a Value) -> &'a Value {
    schema["$ref"].as_str().map_or(schema, |target| resolved(api, api.pointer(&target[1..]).unwrap()))
}

/// The forms that a schema allows: one for each `oneOf` and each type, with every `allOf` merged.
fn forms(api: &Value, schema: &Value) -> Vec<Value> {
    let schema = resolved(api, schema);
    if schema["oneOf"].is_array() {
        return items(&schema["oneOf"]).iter().flat_map(|form| forms(api, form)).collect();
    }
    if schema["allOf"].is_array() {
        let mut merged = json!({"type": "object", "properties": {}, "required": []});
        for part in items(&schema["allOf"]).iter().flat_map(|part| forms(api, part)) {
            entries(&part["properties"]).for_each(|(name, field)| merged["properties"][name] = field.clone());
            merged["required"].as_array_mut().unwrap().extend(listed(&part["required"]).into_iter().cloned());
        }
        return vec![merged];
    }
    let of_type = |kind: &Value| {
        let mut form = schema.clone();
        form["type"] = kind.clone();
        form
    };
    schema["type"].as_array().map_or(vec![schema.clone()], |kinds| kinds.iter().map(of_type).collect())
}

impl Comparison<'_> {
    fn breaks(&self) -> Vec<String> {
        let mut breaks = Vec::new();
        for (route, methods) in entries(&self.released["paths"]) {
            for (method, before) in entries(methods) {
                let found = self.operation(before, &self.current["paths"][route][method]);
                breaks.extend(found.into_iter().map(|what| format!("{method} {route}: {what}")));
            }
        }
        breaks
    }

    fn operation(&self, before: &Value, now: &Value) -> Vec<String> {
        if now.is_null() {
            return vec!["is gone".into()];
        }
        let by_name = |operation: &Value| {
            let mut all = json!({"type": "object", "properties": {}, "required": []});
            for parameter in listed(&operation["parameters"]) {
                let name = format!("{} in {}", text(&parameter["name"]), text(&parameter["in"]));
                all["properties"][&name] = parameter["schema"].clone();
                if parameter["required"] == true {
                    all["required"].as_array_mut().unwrap().push(name.into());
                }
            }
            all
        };
        let mut breaks = self.schema(&by_name(before), &by_name(now), Side::Request, "parameters");
        let tokens = listed(&now["security"]);
        if now["operationId"] != before["operationId"]
            || tokens.is_empty() != listed(&before["security"]).is_empty()
            || listed(&before["security"]).iter().any(|token| !tokens.contains(token))
        {
            breaks.push("has another name, or other tokens".into());
        }
        let replies = entries(&before["responses"])
            .map(|(status, reply)| (status.as_str(), reply, &now["responses"][status], Side::Reply));
        for (name, before, now, side) in
            replies.chain([("body", &before["requestBody"], &now["requestBody"], Side::Request)])
        {
            breaks.extend((before.is_null() != now.is_null()).then(|| format!("{name} came or went")));
            for (kind, content) in entries(&before["content"]) {
                let now = &now["content"][kind]["schema"];
                breaks.extend(self.schema(&content["schema"], now, side, &format!("{name} {kind}")));
            }
        }
        breaks
    }

    fn schema(&self, before: &Value, now: &Value, side: Side, place: &str) -> Vec<String> {
        if now.is_null() {
            return Vec::from_iter((!before.is_null()).then(|| format!("{place} is gone")));
        }
        // A scenario in a reply is one that a user posted, so it may have whatever a request may.
        let side = if before["$ref"] == "#/components/schemas/Scenario" { Side::Request } else { side };
        let (before, now) = (forms(self.released, before), forms(self.current, now));
        let nearest = |form: &Value| {
            let alike = now.iter().filter(|other| other["type"] == form["type"]);
            let found = alike.map(|other| self.form(form, other, side, place)).min_by_key(Vec::len);
            found.unwrap_or_else(|| vec![format!("{place} cannot be of type {}", form["type"])])
        };
        let mut breaks: Vec<String> = before.iter().flat_map(nearest).collect();
        let is_new = |form: &Value| before.iter().all(|old| old["type"] != form["type"]);
        if side == Side::Reply && now.iter().any(is_new) {
            breaks.push(format!("{place} has a new type"));
        }
        breaks
    }

    fn form(&self, before: &Value, now: &Value, side: Side, place: &str) -> Vec<String> {
        let mut breaks = Vec::new();
        let mut keep = |all: &Value, among: &Value, what: &str| {
            let lost = listed(all).into_iter().filter(|value| !listed(among).contains(value));
            breaks.extend(lost.map(|value| format!("{place}: {value} {what}")));
        };
        keep(&before["enum"], &now["enum"], "is gone");
        match side {
            Side::Reply => keep(&before["required"], &now["required"], "may be absent"),
            Side::Request => {
                keep(&now["required"], &before["required"], "is now required");
                for limit in
                    ["minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems", "pattern"]
                {
                    keep(&now[limit], &before[limit], "is a new limit");
                }
            }
        }
        for (name, field) in entries(&before["properties"]) {
            breaks.extend(self.schema(field, &now["properties"][name], side, &format!("{place}/{name}")));
        }
        for inner in ["items", "additionalProperties"].into_iter().filter(|inner| before[inner].is_object()) {
            breaks.extend(self.schema(&before[inner], &now[inner], side, &format!("{place}/*")));
        }
        breaks
    }
}

#[test]
fn every_released_route_field_and_code_is_kept() {
    let current = serde_saphyr::from_str(&TestApp::new().get("/openapi.yaml").text).unwrap();
    for released in from_each_release("openapi.yaml") {
        let released = serde_saphyr::from_str(&released).unwrap();
        assert_eq!(Comparison { released: &released, current: &current }.breaks(), [""; 0]);
    }
}

#[test]
fn each_kind_of_break_is_found() {
    let released: Value = serde_saphyr::from_str(&from_each_release("openapi.yaml")[0]).unwrap();
    let changes = [
        ("/paths/~1v1~1tracks~1{track}/patch", Value::Null, "is gone"),
        ("/paths/~1v1~1tracks/get/parameters", json!([]), "limit in query is gone"),
        ("/paths/~1metrics/get/security", json!([{"admin": []}]), "other tokens"),
        ("/components/schemas/ErrorCode/enum", json!(["invalid"]), "\"slot_closed\" is gone"),
        ("/components/schemas/Estimate/properties/probability", Value::Null, "probability is gone"),
        ("/components/schemas/Estimate/properties/zone/type", json!(["string", "null"]), "a new type"),
        ("/components/schemas/Estimate/required", json!([]), "may be absent"),
        ("/components/schemas/Observation/required", json!(["kind", "slot"]), "now required"),
        ("/components/schemas/SolveDetails/properties/depth/type", json!("string"), "cannot be of type"),
    ];
    for (pointer, value, expected) in changes {
        let mut current = released.clone();
        *current.pointer_mut(pointer).unwrap() = value;
        assert_says(&Comparison { released: &released, current: &current }.breaks().join("\n"), &[expected]);
    }
}
