"""The published Belgian files, served on this machine."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import PurePosixPath

from pricing_core.datasets.belgium import FILES


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = PurePosixPath(self.path).name
        self.server.asked.append(name)
        if name not in self.server.files:
            self.send_error(404)
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(self.server.files[name])

    def log_message(self, *_):
        """Quietly."""


class Mirror(HTTPServer):
    def __init__(self, shared, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.url, self.asked = f"http://127.0.0.1:{self.server_port}", []
        self.files = {name: (shared / "data/belgium/upstream" / name).read_bytes() for name in FILES}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
