"""Model files, and the catalogue of them that ships with the package."""

from __future__ import annotations

import codecs
import os
import tomllib
from pathlib import Path

from bayesdecomp._checks import listing, nearest
from bayesdecomp.errors import LimitError, ModelError
from bayesdecomp.pyramid.model import Pyramid

_MAX_BYTES = 2**20


def list_models() -> tuple[str, ...]:
    """Return the names in the catalogue."""
    return tuple(sorted(path.stem for path in _catalogue().glob("*.toml")))


def load_model(model: str | os.PathLike[str] | Pyramid) -> Pyramid:
    """Return a model by its name in the catalogue, or from a TOML file.

    A catalogue name wins over a file of that name; write "./eva" for the file.

    Parameters
    ----------
    model
        A name that `list_models` gives, or the path of a model file. A `Pyramid` is returned as is.

    Examples
    --------
    >>> import bayesdecomp as bd
    >>> bd.load_model("dupont3").items
    ('net_income', 'sales', 'total_assets', 'equity')
    """
    if isinstance(model, Pyramid):
        return model
    if not isinstance(model, str | os.PathLike):
        raise ModelError(
            f"A model is a Pyramid, a catalogue name or a path; got {type(model).__name__}."
        )
    path = _model_path(model)
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise LimitError("the file is past the limit of 1 MB for a model.")
        return Pyramid.from_dict(tomllib.loads(decode(path.read_bytes())))
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ModelError(
            f"{path} is not valid TOML: {error}. Formulas go in quotes, and so does a name with "
            'accents or spaces: "tržby" = "cena * objem".'
        ) from error
    except (ModelError, LimitError) as error:
        raise type(error)(f"{path}: {error}") from None


def model_file(model: object) -> str | None:
    """Return the path that a model was named by, if it is not from the catalogue or from Python."""
    in_catalogue = isinstance(model, str) and model.lower() in list_models()
    return os.fspath(model) if isinstance(model, str | os.PathLike) and not in_catalogue else None


def model_text(model: str | os.PathLike[str]) -> str:
    """Return the text of a model file that `load_model` accepts."""
    return decode(_model_path(model).read_bytes())


def _model_path(model: str | os.PathLike[str]) -> Path:
    """Return the file behind a catalogue name or a path."""
    known = list_models()
    if isinstance(model, str) and model.lower() in known:
        return _catalogue() / f"{model.lower()}.toml"
    path = Path(model).expanduser()
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise ModelError(
            f"'{model}' is neither a model file nor in the catalogue.{nearest(model, known)} "
            f"The catalogue: {listing(known, most=len(known))}."
        )
    return path


def _catalogue() -> Path:
    # A wheel carries models/ inside the package; a checkout has it beside the package.
    package = Path(__file__).parent.parent
    return package / "models" if (package / "models").is_dir() else package.parent / "models"


def decode(content: bytes) -> str:
    """Return the text of a TOML file, which may have a byte-order mark."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ModelError(f"line {line} is not UTF-8. Save the file as UTF-8.") from None
