"""The web application. A census is personal data, so it answers only whoever holds its address."""

import os
import secrets
import socket
import threading
from collections.abc import Callable
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from forecaster.errors import AuditError, InputError
from forecaster.inputs.study.study_file import explain
from forecaster.page.questions import Download, Position, Solving
from forecaster.page.service import PageService
from forecaster.progress import Step, listening

LOOPBACK = "127.0.0.1"
MOST_BYTES = 64_000  # in one request
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
Question = TypeVar("Question", bound=BaseModel)
Answer = TypeVar("Answer")


def _assets() -> dict[str, Path]:
    plotly = find_spec("plotly")  # it is slow to import, and only its script is wanted
    assert plotly is not None and plotly.origin is not None
    own = Path(__file__).with_name("assets")
    return {file.name: file for file in own.glob("*.[cj]s*")} | {
        "plotly.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js",
        "report.css": Path(str(resources.files("reports") / "templates" / "report.css")),
    }


class _Engine:
    """It works on one question at a time, and says what it is doing."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.step = Step("Working")

    def answer(self, kind: type[Question], work: Callable[[Question], Answer]) -> Answer:
        try:
            question = kind.model_validate_json(request.get_data())
        except ValidationError as error:
            raise InputError(*explain(error, "")) from None
        with self._lock, listening(lambda step: setattr(self, "step", step)):
            self.step = Step("Working")
            return work(question)


def application(service: PageService, token: str) -> Flask:
    app = Flask(__name__, static_folder=None, template_folder="assets")
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    engine, assets = _Engine(), _assets()

    @app.before_request
    def guard() -> None:
        # Another site's page can reach loopback through the browser, or through a name of its own.
        port, host = request.environ["SERVER_PORT"], request.headers.get("Host")
        if host not in (f"{LOOPBACK}:{port}", f"localhost:{port}"):
            abort(403, "This page answers only at the address that was printed.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This page does not answer other sites.")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(403, "Use the whole address that was printed, with its token.")

    @app.after_request
    def with_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[Response, int]:
        return jsonify(error=error.description, control=""), error.code or 500

    @app.errorhandler(InputError)
    @app.errorhandler(AuditError)
    def bad_input(error: Exception) -> tuple[Response, int]:
        problems = dict.fromkeys(
            map(service.for_the_page, getattr(error, "problems", [str(error)]))
        )
        return jsonify(
            error=" ".join(list(problems)[:3]), control=getattr(error, "control", "")
        ), 422

    @app.get("/")
    def page() -> str:
        return render_template("page.html", token=token)

    @app.get("/assets/<name>")
    def asset(name: str) -> Response:
        kind = "text/css" if name.endswith(".css") else "text/javascript"
        return send_file(assets[name], kind) if name in assets else abort(404)

    @app.get("/plan")
    def plan() -> Response:
        return jsonify(service.plan())

    @app.get("/progress")
    def progress() -> Response:
        return jsonify(doing=str(engine.step))

    @app.post("/what-if")
    def what_if() -> Response:
        return jsonify(engine.answer(Position, service.what_if))

    @app.post("/solve")
    def solve() -> Response:
        return jsonify(engine.answer(Solving, service.solve))

    @app.post("/alternatives.toml")
    def alternatives() -> Response:
        return Response(engine.answer(Download, service.as_toml), mimetype="text/plain")

    @app.post("/report.pdf")
    def report() -> Response:
        return Response(engine.answer(Download, service.report), mimetype="application/pdf")

    return app


class _Quiet(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """Each address holds the token, so none is logged."""


def server_for(service: PageService, listener: socket.socket) -> tuple[BaseWSGIServer, str]:
    """The server, and the address that opens its page."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    app = application(service, token)
    server = make_server(LOOPBACK, port, app, True, request_handler=_Quiet, fd=listener.fileno())
    return server, f"http://{LOOPBACK}:{port}/?token={token}"


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(
            f"--port {port}: cannot be used ({cause}); leave it out for a free one"
        ) from None
