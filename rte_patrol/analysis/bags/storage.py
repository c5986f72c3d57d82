"""What the readers of storage files share.

They are ours because rosbags sorts messages by their time, and refuses a file that is cut short.
"""

import sys
from collections.abc import Generator
from typing import BinaryIO

Raw = tuple[str, str, bytes]  # a message's topic, its type and its bytes
Reading = Generator[Raw, None, bool]  # in the order written; returns whether the file was whole

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def unpack(source: BinaryIO, target: BinaryIO) -> bool:
    """Decompress zstd as far as it goes. Say whether it was whole."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd  # which comes with rosbags, as lz4 does

    try:
        with zstd.ZstdFile(source) as stream:
            while block := stream.read1(2**16):
                target.write(block)
    except (EOFError, zstd.ZstdError):
        return False
    return True
