"""debuginfod.py COMMAND...: runs COMMAND with a debuginfod server on loopback.

The server has the files under ./server, and the client's cache is ./cache.
"""
import functools
import http.server
import os
import subprocess
import sys
import threading


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory="server"))
threading.Thread(target=server.serve_forever, daemon=True).start()
os.environ.update(
    DEBUGINFOD_URLS=f"http://127.0.0.1:{server.server_port}",
    DEBUGINFOD_CACHE_PATH=os.path.abspath("cache"),
    no_proxy="127.0.0.1",
)
sys.exit(subprocess.call(sys.argv[1:]))
