"""The routes, topics and metrics that an agent offers, listed in the manner of `names`."""

import json

from prometheus_client.parser import text_string_to_metric_families

# The board is not in the OpenAPI document, but people keep links to it.
_PAGES = ("/", "/machines/lathe", "/quote", "/history?only=late", "/job?job=L1-1", "/sign-in")


def routes(api):
    document = api.get("/openapi.json").raise_for_status().json()
    pages = [page for page in _PAGES if api.get(page, follow_redirects=True).is_success]
    offered = {f"GET {page}": [] for page in pages}
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            listed = offered[f"{method.upper()} {path}"] = []
            for each in route.get("parameters", []):
                listed.append(f"{each['in']} {each['name']}" + "!" * each.get("required", False))
            for body in route.get("requestBody", {}).get("content", {}).values():
                listed += _fields(document, body.get("schema", {}), "body", sent=True)
            for status, response in route["responses"].items():
                for body in response.get("content", {}).values():
                    listed += _fields(document, body.get("schema", {}), status)
    return offered


def topics(source):
    """From the AsyncAPI document, which another test holds to the code."""
    document = json.loads((source / "docs/asyncapi.json").read_bytes())
    offered = {}
    for operation in document["operations"].values():
        channel, sent = _follow(document, operation["channel"]), operation["action"] == "receive"
        listed = offered[f"{operation['action']} {channel['address']}"] = []
        listed += [f"{key} {value}" for key, value in operation["bindings"]["mqtt"].items()]
        for message in channel["messages"].values():
            listed += _fields(document, _follow(document, message)["payload"], "payload", sent=sent)
    return offered


def metrics(api):
    families = text_string_to_metric_families(api.get("/metrics").raise_for_status().text)
    return {
        f"{family.type} {family.name}": sorted({key for s in family.samples for key in s.labels})
        for family in families
        if family.name.startswith("duetime") and not family.name.endswith("_created")
    }


def _fields(document, schema, path, *, sent=False):
    """Every field under a JSON schema, and every value that it names."""
    schema = _follow(document, schema)
    listed = [f"{path} = {value}" for value in schema.get("enum", [])]
    for choice in (*schema.get("anyOf", []), *schema.get("oneOf", []), *schema.get("allOf", [])):
        listed += _fields(document, choice, path, sent=sent)
    if "items" in schema:
        listed += _fields(document, schema["items"], f"{path}[]")
    for name, inner in schema.get("properties", {}).items():
        listed.append(f"{path}.{name}" + "!" * (sent and name in schema.get("required", [])))
        listed += _fields(document, inner, f"{path}.{name}")
    return list(dict.fromkeys(listed))


def _follow(document, node):
    while "$ref" in node:
        keys, node = node["$ref"].split("/")[1:], document
        for key in keys:
            node = node[key]
    return node
