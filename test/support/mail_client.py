"""An SMTP client and a DKIM library that share no code with Assay. Reads one JSON request, and prints its answer."""

import base64
import json
import smtplib
import ssl
import sys

import dkim

request = json.load(sys.stdin)
messages = [base64.b64decode(each) for each in request["messages"]]


def sign():
    # "simple" forgives no change at all, not even one of white space.
    terms = (b"test", b"corp.example", request["key"].encode())
    signed = [dkim.sign(raw, *terms, canonicalize=(b"simple", b"simple")) + raw for raw in messages]
    return [base64.b64encode(raw).decode() for raw in signed]


def verify():
    record = f"v=DKIM1; k=rsa; p={request['key']}".encode()
    return [dkim.verify(raw, dnsfunc=lambda _name, timeout=5: record) for raw in messages]


def send():
    with smtplib.SMTP("127.0.0.1", request["port"], local_hostname="client.example") as smtp:
        smtp.starttls(context=ssl.create_default_context(cafile=request["authority"]))
        smtp.login("anyone", request["password"])
        return [smtp.sendmail(request["from"], ["client@else.example"], raw) for raw in messages]


json.dump({"sign": sign, "verify": verify, "send": send}[request["act"]](), sys.stdout)
