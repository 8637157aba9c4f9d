"""List, fetch and write objects on S3-compatible storage.

The server and the keys come from boto3's usual settings, so that a study file holds no secret.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from data_contracts import InputError
from data_contracts.errors import first_line
from data_contracts.faults import causes
from pipelines._run.transfer import BrokenFileError, Download, DownloadError

if TYPE_CHECKING:
    from mypy_boto3_s3 import S3Client

_BLOCK_BYTES = 1 << 20
_BUSY = (408, 429)


class Listed(NamedTuple):
    """An object. Its `tag` changes with its content."""

    key: str
    tag: str


def split(address: str) -> tuple[str, str]:
    """The bucket and the key. A key may hold `?` and `#`, so this is no URL."""
    bucket, _, key = address.partition("://")[2].partition("/")
    return bucket, key


def require_extra() -> None:
    if not find_spec("boto3"):
        raise InputError("An s3:// address needs boto3. In searoom's folder, run: pip install '.[s3]'")


class Storage:
    """A connection, which is made on first use."""

    def objects(self, bucket: str, prefix: str) -> list[Listed]:
        with _explaining(f"s3://{bucket}/{prefix}", "listed"):
            pages = self._client.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
            return sorted(
                Listed(each["Key"], f"{each.get('ETag') or each['LastModified']} {each['Size']}")
                for page in pages
                for each in page.get("Contents", [])
            )

    def download(self, file: Download) -> str | None:
        """Fetch an object, also over an earlier copy. If it is not there, say so."""
        file.path.parent.mkdir(parents=True, exist_ok=True)
        client, checksum = self._client, None
        with _explaining(file.url, "downloaded"):
            try:
                if file.checksum_url:
                    bucket, key = split(file.checksum_url)
                    text = client.get_object(Bucket=bucket, Key=key)["Body"].read()
                    checksum = file.checksum_in(text.decode(errors="replace"))
                bucket, key = split(file.url)
                answer = client.get_object(Bucket=bucket, Key=key)
            except client.exceptions.ClientError as error:
                missing = ("NoSuchKey", "AccessDenied")[: 1 + file.forbidden_is_missing]
                if error.response.get("Error", {}).get("Code") in missing:
                    return "no such object"
                raise
            file.discard()
            try:
                with closing(answer["Body"]) as body:
                    file.append(body.iter_chunks(_BLOCK_BYTES), answer["ContentLength"])
                file.finish(checksum)
            except BrokenFileError as error:
                raise type(error)(f"{file.url} could not be downloaded ({error}).") from error
            finally:
                file.discard()
        return None

    def upload(self, path: Path, address: str) -> None:
        """A reader gets the earlier object or the new one, and never a part."""
        with _explaining(address, "written"):
            self._client.upload_file(str(path), *split(address))

    def close(self) -> None:
        if "_client" in vars(self):
            self._client.close()

    @cached_property
    def _client(self) -> "S3Client":
        require_extra()
        import boto3

        with _explaining("S3", "reached"):
            try:
                return boto3.Session().client("s3")
            except ValueError as error:
                raise InputError(f"S3 cannot be reached ({error}). Check AWS_ENDPOINT_URL.") from error


@contextmanager
def _explaining(address: str, done: str) -> Iterator[None]:
    """boto3 has already tried again where that might help."""
    from boto3.exceptions import Boto3Error
    from botocore import exceptions as faults

    try:
        yield
    except (Boto3Error, faults.BotoCoreError, faults.ClientError) as error:
        problem = f"{address} cannot be {done}"
        for cause in causes(error):
            if isinstance(cause, faults.ClientError):
                status = cause.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
                why = f"{problem} ({cause.response.get('Error', {}).get('Code')}, HTTP {status})."
                if status >= 500 or status in _BUSY:
                    raise DownloadError(f"{why} Run it again later.") from error
                raise InputError(f"{why} Check the bucket's name, your keys and their rights.") from error
            if isinstance(cause, faults.SSLError):
                raise InputError(
                    f"{problem}: the server's certificate is not trusted. Name a file of certificates in "
                    f"AWS_CA_BUNDLE. ({first_line(cause)})"
                ) from error
            if isinstance(cause, faults.IncompleteReadError | faults.ResponseStreamingError):
                raise BrokenFileError(f"{problem}: it broke off. The next run asks for it again.") from error
            if isinstance(cause, faults.ConnectionError | faults.HTTPClientError):
                raise DownloadError(
                    f"{problem} ({type(cause).__name__}). Check the network and AWS_ENDPOINT_URL."
                ) from error
        raise InputError(
            f"{problem} ({first_line(error)}). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
            "AWS_PROFILE."
        ) from error
