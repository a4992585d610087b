import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from undercount import download
from undercount.errors import InputError

CONTENT = b"date,cases\n2021-03-01,4\n"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def no_pauses_or_proxy(monkeypatch):
    monkeypatch.setattr(download, "PAUSES_SECONDS", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server():
    """Its address, and the (status, body) answers that it has yet to give."""
    answers = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = answers.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/cases.csv", answers
        running.shutdown()


def test_passing_faults_are_retried(server, tmp_path):
    url, answers = server
    answers += [(503, b""), (200, CONTENT[:5]), (200, CONTENT)]
    download.fetch(url, CHECKSUM, tmp_path / "cases.csv", None)
    assert (tmp_path / "cases.csv").read_bytes() == CONTENT


@pytest.mark.parametrize(("answer", "message"), [((404, b""), "404"), ((200, CONTENT.upper()), "checksum")])
def test_a_final_fault_is_not_retried_and_leaves_nothing(server, tmp_path, answer, message):
    url, answers = server
    answers += [answer, (200, CONTENT)]
    with pytest.raises(InputError, match=message):
        download.fetch(url, CHECKSUM, tmp_path / "cases.csv", None)
    assert len(answers) == 1 and not list(tmp_path.iterdir())


def test_the_mirror_comes_first_and_goes_by_checksum(server, tmp_path):
    url, answers = server
    answers.append((200, CONTENT))
    (tmp_path / "cases.csv").write_bytes(b"another file")
    (tmp_path / "renamed").write_bytes(CONTENT)
    download.fetch(url, CHECKSUM, tmp_path / "out/cases.csv", tmp_path)
    assert answers and (tmp_path / "out/cases.csv").read_bytes() == CONTENT


def test_offline_the_error_says_what_to_do(tmp_path):
    with socket.socket() as closed, pytest.raises(InputError, match="--config mirror="):
        closed.bind(("127.0.0.1", 0))
        download.fetch(f"http://127.0.0.1:{closed.getsockname()[1]}/x", CHECKSUM, tmp_path / "x", None)
