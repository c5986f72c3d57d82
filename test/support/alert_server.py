"""A web server on the loopback address, which takes the alerts of Apprise's json:// service."""

import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "s3cr3t-t0ken"


class AlertServer:
    """A context manager. While it ``is_down``, it hangs up on every caller."""

    def __init__(self):
        self.alerts, self.pictures, self.heartbeats = [], [], 0
        self.is_down, self.refused = False, 0
        server = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                server.heartbeats += 1
                self._answer()

            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if server.is_down:
                    server.refused += 1
                    return
                server.pictures += [base64.b64decode(a["base64"]) for a in body["attachments"]]
                server.alerts.append(body["message"])
                self._answer()

            def _answer(self):
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json://{self.address}/{SECRET}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
