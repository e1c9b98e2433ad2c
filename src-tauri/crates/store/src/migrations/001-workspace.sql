-- One row. `revision` rises with every change to `items`, so that a second program notices the first.
CREATE TABLE state (
    only INTEGER PRIMARY KEY CHECK (only = 1),
    revision INTEGER NOT NULL,
    last_version INTEGER NOT NULL
) STRICT;
INSERT INTO state VALUES (1, 0, 0);

-- The draft: each user, module, record and so on as the JSON of the policy format.
CREATE TABLE items (
    section TEXT NOT NULL,
    key TEXT NOT NULL,
    position INTEGER NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (section, key)
) STRICT, WITHOUT ROWID;

-- One row an edit. Undone steps are kept until another edit is made.
CREATE TABLE steps (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time TEXT NOT NULL,
    label TEXT NOT NULL,
    undone INTEGER NOT NULL DEFAULT 0
) STRICT;

-- What each step did to `items`, and so its inverse. A null body means that the item does not exist on that side.
CREATE TABLE step_items (
    step INTEGER NOT NULL REFERENCES steps ON DELETE CASCADE,
    section TEXT NOT NULL,
    key TEXT NOT NULL,
    old_position INTEGER,
    old_body TEXT,
    new_position INTEGER,
    new_body TEXT,
    PRIMARY KEY (step, section, key)
) STRICT, WITHOUT ROWID;

-- What was published. Number 0 is the policy with which the workspace began.
CREATE TABLE versions (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    note TEXT NOT NULL,
    digest TEXT,
    signer TEXT,
    failing_tests INTEGER NOT NULL,
    override_reason TEXT,
    last_step INTEGER NOT NULL,
    steps_in_force INTEGER NOT NULL,
    policy TEXT NOT NULL
) STRICT;

CREATE TRIGGER versions_never_change BEFORE UPDATE ON versions
BEGIN SELECT RAISE(ABORT, 'a version never changes'); END;

CREATE TRIGGER versions_are_kept BEFORE DELETE ON versions
BEGIN SELECT RAISE(ABORT, 'a version is never deleted'); END;
