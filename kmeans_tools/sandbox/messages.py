"""Messages between the grader and a worker: JSON, with its length first."""

import json
import struct
from typing import IO, Any

from kmeans_course.practice.serialization import MESSAGE_LIMIT

# Any number of these may come before a reply.
LOADING_BEGAN, LOADING_ENDED = "loading began", "loading ended"


def send(stream: IO[bytes], message: Any) -> None:
    """Write one message, its length first."""
    content = json.dumps(message).encode()
    stream.write(struct.pack("!Q", len(content)) + content)
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """Read one message. Raise EOFError if the other side has gone."""
    header = stream.read(8)
    if len(header) < 8:
        raise EOFError
    (size,) = struct.unpack("!Q", header)
    if size > MESSAGE_LIMIT:
        raise ValueError("the message is too large")
    return json.loads(stream.read(size))
