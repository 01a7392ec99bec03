"""A real PgBouncer and a real nginx, on loopback."""

import os
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.postgres import free_port
from tests.running import program, wait_until


@contextmanager
def _listening(command, port, **options):
    def answers():
        assert process.poll() is None, f"{command[0]} did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **options) as process:
        try:
            wait_until(answers)
            yield
        finally:
            process.terminate()


@contextmanager
def pgbouncer(server, database):
    """Yields a URL through which each transaction gets the next of a few sessions."""
    port = free_port()
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "users").write_text('"postgres" ""\n')
        (folder / "ini").write_text(
            f"[databases]\n{database} = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = trust\nauth_file = {folder / 'users'}\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        # It will not run as root.
        user = "nobody" if os.geteuid() == 0 else None
        with _listening([program("pgbouncer"), "--quiet", folder / "ini"], port, user=user):
            yield f"postgresql://postgres@127.0.0.1:{port}/{database}"


@contextmanager
def nginx(server_block, upstream, folder):
    """Runs the manual's `server` block with only its port, files and upstream changed. Yields its URL and certificate."""
    port, certificate, key = free_port(), folder / "trueup.pem", folder / "trueup.key"
    make = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=trueup -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [program("openssl"), *make.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    for old, new in [
        ("listen 443", f"listen 127.0.0.1:{port}"),
        ("/etc/ssl", folder),
        ("http://127.0.0.1:8000", upstream),
    ]:
        assert old in server_block
        server_block = server_block.replace(old, str(new))
    temporary = "".join(
        f"{kind}_temp_path {folder / kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr;\n"
        f"events {{}}\nhttp {{ {temporary}\n{server_block} }}\n"
    )
    with _listening([program("nginx"), "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"], port):
        yield f"https://127.0.0.1:{port}", certificate
