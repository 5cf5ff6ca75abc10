"""Asks the demo server the article's question, knowing the API only by reflection."""

import sys

import grpc
from google.protobuf import descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

channel = grpc.insecure_channel(sys.argv[1], options=[("grpc.enable_http_proxy", 0)])
pool = descriptor_pool.DescriptorPool(ProtoReflectionDescriptorDatabase(channel))


def call(service, name, /, **fields):
    method = pool.FindServiceByName(service).methods_by_name[name]
    request = message_factory.GetMessageClass(method.input_type)
    response = message_factory.GetMessageClass(method.output_type)
    stub = channel.unary_unary(f"/{service}/{name}", request.SerializeToString, response.FromString)
    return json_format.MessageToDict(stub(request(**fields), timeout=30))


MEDIATOR = "proxenos.v1.Mediator"
QUERY = 'DCCAP.Title="Folklore Music"'

assert call("grpc.health.v1.Health", "Check", service=MEDIATOR) == {"status": "SERVING"}
assert call(MEDIATOR, "Explain", query=QUERY)["crmQuery"] == 'E78 - P102 - E35 = "Folklore Music"'

answer = call(MEDIATOR, "Search", query=QUERY)
schema_of = {source["name"]: source["schema"] for source in answer["sources"]}
assert {schema_of[hit["source"]] for hit in answer["hits"]} == {"dccap", "ead", "dc"}

assert answer["schema"] == "dccap"
dccap = next(s for s in call(MEDIATOR, "ListSchemas")["schemas"] if s["name"] == "dccap")
for hit in answer["hits"]:
    fields = {field["name"]: field["values"] for field in hit["fields"]}
    assert set(fields) <= {field["name"] for field in dccap["fields"]}
    assert {"Folklore", "Music"} <= set(fields["title"][0].split())
    record = call(MEDIATOR, "GetRecord", source=hit["source"], id=hit["id"], schema="dccap")
    assert record["fields"] == hit["fields"]

try:
    call(MEDIATOR, "Search", query="dccap.titel = x")
except grpc.RpcError as error:
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert "position 7" in error.details()
else:
    sys.exit("a bad query was answered")
