"""POST /upload: files for a new network, or for a slot of one that is kept."""

import re
from pathlib import PurePosixPath

from flask import Response, jsonify, request
from werkzeug.exceptions import RequestEntityTooLarge

from dashboard.actions.actions import READ_ONLY
from dashboard.actions.data import FRESH
from dashboard.faults import Refusal
from dashboard.forms.drafts import reading_task
from dashboard.stored.uploads import NETWORK, SLOTS, Saver, Uploads

MOST_BYTES, _MOST_FILES = 10**9, 500
_LONGEST_NAME = 60  # characters, which may take four bytes each
_BESIDE = re.compile(r"(?P<codes>code)|(?P<profile>profile|period)", re.IGNORECASE)


def upload(uploads: Uploads | None) -> tuple[Response, int]:
    """It answers as an action does."""
    try:
        if uploads is None:
            return jsonify(fault=READ_ONLY), 403
        request.max_content_length, request.max_form_parts = MOST_BYTES, _MOST_FILES
        files: dict[str, Saver] = {
            _safe(file.filename or ""): file.save for file in request.files.getlist("file")
        }
        slot, key = request.args.get("slot", NETWORK), request.args.get("data")
        if not files or slot not in SLOTS or (slot != NETWORK and (len(files) > 1 or not key)):
            raise Refusal("Choose the network's files first. Demand, codes and periods are one file each.")
        if key:
            uploads.put(key, slot, files)
        else:
            key = uploads.add(_title(list(files)), _by_slot(files))
        reading_task(uploads, key)
        return jsonify(go=FRESH | {"data": key}), 200
    except RequestEntityTooLarge:
        limit = f"{MOST_BYTES // 10**6:,} MB and {_MOST_FILES} files"
        return jsonify(
            fault=f"An upload takes {limit} at most. Zip the files, or use `lineplan import`."
        ), 413
    except OSError as error:  # a large file waits in the temporary folder
        return jsonify(
            fault=f"The upload cannot be received ({error.strerror}). Make room, and try again."
        ), 200
    except Refusal as error:
        return jsonify(fault=str(error)), 200


def _safe(name: str) -> str:
    """Its last part, as an ordinary file's name."""
    last = re.split(r"[/\\]", name.encode(errors="replace").decode())[-1]
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", last)[-_LONGEST_NAME:].strip(". ") or "file"


def _title(names: list[str]) -> str:
    first = min(names, key=lambda name: not name.lower().endswith(".zip"))
    return first + f" and {len(names) - 1} more" * (len(names) > 1)


def _by_slot(files: dict[str, Saver]) -> dict[str, dict[str, Saver]]:
    """A feed's zip may come together with its demand, codes and periods."""
    slots = {name: _slot_of(name) for name in files}
    if NETWORK not in slots.values() or len(set(slots.values())) < len(slots):
        return {NETWORK: files}
    return {slot: {name: files[name]} for name, slot in slots.items()}


def _slot_of(name: str) -> str:
    if PurePosixPath(name).suffix.lower() == ".zip":
        return NETWORK
    return str(found.lastgroup) if (found := _BESIDE.search(name)) else "demand"
