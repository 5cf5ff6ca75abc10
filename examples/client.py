"""Searches a running Proxenos server over gRPC, page by page.

To try it:

    pip install grpcio grpcio-tools
    proxenos serve --demo
    PYTHONPATH=proto python3 examples/client.py http://127.0.0.1:50051 'dc.title = harbour'
"""

import argparse
import sys
from collections.abc import Iterator
from typing import Any

import grpc

# This compiles the .proto file that is found on PYTHONPATH, so there is no code to generate.
messages, services = grpc.protos_and_services("proxenos/v1/mediator.proto")

PAGE_SIZE = 3  # Small, so that the demo has several pages.
TIMEOUT_SECONDS = 30
COMPLETE = (messages.SOURCE_STATE_ANSWERED, messages.SOURCE_STATE_SKIPPED)


def connect(url: str) -> grpc.Channel:
    if url.startswith("https://"):
        return grpc.secure_channel(url.removeprefix("https://"), grpc.ssl_channel_credentials())
    return grpc.insecure_channel(url.removeprefix("http://"))


def pages(channel: grpc.Channel, query: str) -> Iterator[Any]:
    """Each SearchResponse of the query, in order. There is always at least one."""
    mediator = services.MediatorStub(channel)
    request = messages.SearchRequest(query=query, limit=PAGE_SIZE)
    while True:
        page = mediator.Search(request, timeout=TIMEOUT_SECONDS)
        yield page
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token


def print_page(page: Any) -> None:
    for hit in page.hits:
        print(f"{hit.source}: {hit.title}")
    # A source that fails or is late does not fail the call, so look at the statuses.
    for source in page.sources:
        if source.state not in COMPLETE:
            print(f"{source.name} is incomplete: {source.reason}")
    if not page.next_page_token:
        print(f"{page.total} hits")


def main() -> None:
    parser = argparse.ArgumentParser(description="Search a Proxenos server.")
    parser.add_argument("url", help="such as http://127.0.0.1:50051")
    parser.add_argument("query")
    args = parser.parse_args()
    try:
        with connect(args.url) as channel:
            for page in pages(channel, args.query):
                print_page(page)
    except grpc.RpcError as error:
        sys.exit(error.details())


if __name__ == "__main__":
    main()
