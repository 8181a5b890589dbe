"""The viewer's own routes, with no browser."""

import httpx
import pytest


@pytest.mark.parametrize(
    ("kind", "text", "answer"),
    [
        ("site", "15°45'S 47°30'O 1100", {"value": [-15.75, -47.5, 1100]}),
        ("site", "-15,79", {"value": None, "ambiguous": True, "days": []}),
        ("day", "2026-354", {"value": "2026-12-20"}),
        ("day", "03/04/2026", {"value": None, "ambiguous": True, "days": ["2026-04-03", "2026-03-04"]}),
        ("day", "", {"value": None, "ambiguous": False, "days": []}),
        ("time", "20/12/2026 12:00-03:00", {"value": 1_797_778_800}),
        ("station", "braz00bra", {"value": "BRAZ"}),
        ("height", "nan", {"value": None, "ambiguous": False, "days": []}),
    ],
)
def test_typed_text_is_read_as_the_api_reads_it(service, kind, text, answer):
    assert httpx.get(f"{service.url}/viewer/read/{kind}", params={"text": text}).json() == answer


def test_the_page_is_confined_and_its_files_are_revalidated(service):
    with httpx.Client(base_url=service.url) as client:
        assert client.get("/").headers["content-security-policy"].startswith("default-src 'self';")
        for path in ("/viewer/js/main.js", "/viewer/leaflet/leaflet.js", "/viewer/base.json"):
            headers = client.get(path).headers
            assert "no-cache" in headers["cache-control"]
            assert client.get(path, headers={"If-None-Match": headers["etag"]}).status_code == 304
        assert not [path for path in client.get("/openapi.json").json()["paths"] if path.startswith("/viewer")]
