"""One HTTP request, from this process or from within a network that has two machines' addresses and reaches nothing."""

import http.client
import json
import os
import shutil
import subprocess
import sys
from contextlib import closing, contextmanager

SERVER, STRANGER = "192.0.2.1", "192.0.2.77"


def ask(address, port, path, headers=None, source=None, body=None):
    """The status and the text. A WebSocket that opens gives 101."""
    with closing(http.client.HTTPConnection(address, port, 300, source and (source, 0))) as connection:
        connection.request("GET", path, body, headers or {})
        reply = connection.getresponse()
        return reply.status, "" if reply.status == 101 else reply.read().decode(errors="replace")


def as_websocket(token):
    opening = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    return opening | {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Protocol": f"bokeh, {token}"}


class Network:
    def __init__(self, holder):
        self.within = ["nsenter", f"--target={holder}", "--user", "--net", "--preserve-credentials"]

    def ask(self, *request):
        command = [*self.within, sys.executable, "-IS", __file__, json.dumps(request)]
        return tuple(json.loads(subprocess.check_output(command)))


@contextmanager
def network_namespace():
    """Raises OSError where one cannot be made."""
    ip = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
    if not (ip and shutil.which("unshare") and shutil.which("nsenter")):
        raise OSError("it takes Linux's ip, unshare and nsenter")
    steps = [
        f"{ip} link set lo up",
        *(f"{ip} address add {each} dev lo" for each in (SERVER, STRANGER)),
        "echo up",
        "cat",
    ]
    command = ["unshare", "--map-root-user", "--net", "sh", "-c", " && ".join(steps)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as holder:  # which ends as its input is closed
        if (said := holder.stdout.readline().strip()) != "up":
            raise OSError(said)
        yield Network(holder.pid)


if __name__ == "__main__":
    print(json.dumps(ask(*json.loads(sys.argv[1]))))
