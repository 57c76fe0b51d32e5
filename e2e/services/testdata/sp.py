"""A service on python3-saml in strict mode. Usage: sp.py FOLDER ORIGIN

FOLDER holds its keys and the IdP's metadata, and receives the last response.
"""

import base64
import ssl
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from onelogin.saml2.auth import OneLogin_Saml2_Auth as Auth
from onelogin.saml2.constants import OneLogin_Saml2_Constants as Constants
from onelogin.saml2.idp_metadata_parser import OneLogin_Saml2_IdPMetadataParser as Parser

FOLDER, ORIGIN = Path(sys.argv[1]), sys.argv[2]
UID = "urn:oid:0.9.2342.19200300.100.1.1"
DEMANDS = (
    "authnRequestsSigned", "logoutRequestSigned", "logoutResponseSigned", "wantMessagesSigned",
    "wantAssertionsSigned", "wantAssertionsEncrypted", "rejectDeprecatedAlgorithm",
)


def toolkit(path: str, form: str = "") -> Auth:
    url = urlsplit(path)
    request = {
        "https": "on", "http_host": urlsplit(ORIGIN).netloc, "script_name": url.path,
        "get_data": dict(parse_qsl(url.query)), "post_data": dict(parse_qsl(form)),
    }
    settings = {
        "strict": True,
        "sp": {
            "entityId": ORIGIN + "/metadata",
            "assertionConsumerService": {"url": ORIGIN + "/acs"},
            "singleLogoutService": {"url": ORIGIN + "/sls"},
            "NameIDFormat": Constants.NAMEID_PERSISTENT,
            "x509cert": (FOLDER / "sp.crt").read_text(),
            "privateKey": (FOLDER / "sp.key").read_text(),
        },
        "idp": Parser.parse((FOLDER / "idp.xml").read_text())["idp"],
        "security": {
            **dict.fromkeys(DEMANDS, True),
            "signatureAlgorithm": Constants.RSA_SHA256,
            "digestAlgorithm": Constants.SHA256,
        },
    }
    return Auth(request, settings)


class Handler(BaseHTTPRequestHandler):
    # It serves one browser, so it needs no cookie to tell users apart.
    request_id: str | None = None
    signed_in: Auth

    def show(self, text: str) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.end_headers()
        self.wfile.write(text.encode())

    def leave(self, auth: Auth, location: str) -> None:
        Handler.request_id = auth.get_last_request_id()
        self.send_response(302)
        self.send_header("Location", location)
        self.end_headers()

    def report(self, auth: Auth, success: str) -> None:
        self.show(f"Refused: {auth.get_errors()} {auth.get_last_error_reason()}" if auth.get_errors() else success)

    def do_GET(self) -> None:
        auth = toolkit(self.path)
        match urlsplit(self.path).path:
            case "/metadata":
                self.show(auth.get_settings().get_sp_metadata().decode())
            case "/private/":
                self.leave(auth, auth.login())
            case "/logout":
                user = self.signed_in
                self.leave(auth, auth.logout(
                    name_id=user.get_nameid(), session_index=user.get_session_index(), name_id_format=user.get_nameid_format(),
                    nq=user.get_nameid_nq(), spnq=user.get_nameid_spnq()))
            case "/sls":
                auth.process_slo(request_id=self.request_id)
                self.report(auth, "Goodbye")
            case _:
                self.send_error(404)

    def do_POST(self) -> None:
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        (FOLDER / "response.xml").write_bytes(base64.b64decode(dict(parse_qsl(form))["SAMLResponse"]))
        Handler.signed_in = auth = toolkit(self.path, form)
        auth.process_response(request_id=self.request_id)
        self.report(auth, "Hello, " + "".join(auth.get_attribute(UID) or []))


server = ThreadingHTTPServer(("127.0.0.1", urlsplit(ORIGIN).port), Handler)
context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
context.load_cert_chain(FOLDER / "fullchain.pem", FOLDER / "privkey.pem")
server.socket = context.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
server.serve_forever()
