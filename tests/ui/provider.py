"""An OIDC provider on loopback, which vouches at once for whoever ``claims`` describes."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import ECKey


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.key, self.claims = f"http://127.0.0.1:{self.server_port}", ECKey.generate_key("P-256"), {}
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def settings(self, app_url):
        return f"""
            [auth]
            redirect_uri = "{app_url}/oauth2callback"
            cookie_secret = "{"s" * 40}"
            client_id = "pvlabel"
            client_secret = "secret"
            server_metadata_url = "{self.url}/metadata"
        """

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, parts = self.server.url, urlsplit(self.path)
        if parts.path == "/metadata":
            ways = {"authorization_endpoint": f"{url}/ask", "token_endpoint": f"{url}/token", "jwks_uri": f"{url}/keys"}
            self._reply(ways | {"issuer": url, "id_token_signing_alg_values_supported": ["ES256"]})
        elif parts.path == "/keys":
            self._reply({"keys": [self.server.key.as_dict(private=False)]})
        else:
            asked = dict(parse_qsl(parts.query))
            back = urlencode({"code": asked["nonce"], "state": asked["state"]})
            self._reply({}, 302, Location=f"{asked['redirect_uri']}?{back}")

    def do_POST(self):
        nonce = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))["code"]
        now = int(time.time())
        claims = {"iss": self.server.url, "aud": "pvlabel", "sub": "1", "nonce": nonce, "iat": now, "exp": now + 600}
        token = jwt.encode({"alg": "ES256"}, claims | self.server.claims, self.server.key)
        self._reply({"access_token": "a", "token_type": "Bearer", "id_token": token})

    def _reply(self, document, status=200, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Type": "application/json"}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        pass
