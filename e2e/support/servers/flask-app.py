# The program that flask.js starts.
import logging
import sys

from flask import Flask
from flask_limiter import Limiter
from flask_limiter.util import get_remote_address

port, limit, strategy, headers = sys.argv[1:]

app = Flask(__name__)
limiter = Limiter(
    get_remote_address,
    app=app,
    default_limits=[limit],
    strategy=strategy,
    headers_enabled=headers == "true",
    storage_uri="memory://",
)


@app.get("/<item>")
def find(item):
    return {}


logging.getLogger("werkzeug").setLevel(logging.ERROR)
# One thread, so that the count is exact however the requests overlap.
app.run("127.0.0.1", int(port), threaded=False)
