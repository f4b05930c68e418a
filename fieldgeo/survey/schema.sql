-- A job file, format 2. Metres and degrees; north and east are in the job's pinned system.
-- `deleted` is null, or the id of the deletion in `changes`. Format 1 numbers its deletions without a log.
-- seals.py adds the table `seals`, with a checksum for each row, and its triggers. Format 1 lacks those,
-- and the tables of schema_additions.sql.

CREATE TABLE job (key TEXT PRIMARY KEY, value TEXT NOT NULL);  -- JSON: system, created, target

CREATE TABLE imports (id INTEGER PRIMARY KEY, file TEXT NOT NULL, is_on_map INTEGER NOT NULL);

CREATE TABLE points (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('design', 'stored', 'label')),
    name TEXT NOT NULL,
    key TEXT NOT NULL,  -- the name in small letters, without accents
    north REAL NOT NULL,
    east REAL NOT NULL,
    height REAL,
    code TEXT NOT NULL,
    layer TEXT NOT NULL,
    import INTEGER REFERENCES imports,
    deleted INTEGER
);
CREATE UNIQUE INDEX point_names ON points (kind, key) WHERE deleted IS NULL AND kind != 'label';

CREATE TABLE shapes (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    key TEXT NOT NULL,
    layer TEXT NOT NULL,
    is_closed INTEGER NOT NULL,
    south_edge REAL NOT NULL,
    north_edge REAL NOT NULL,
    west_edge REAL NOT NULL,
    east_edge REAL NOT NULL,
    import INTEGER REFERENCES imports,
    deleted INTEGER,
    vertices BLOB NOT NULL  -- little-endian doubles: north, east, height (NaN if none), bulge
);
CREATE UNIQUE INDEX shape_names ON shapes (key) WHERE deleted IS NULL;

-- A scanned map sheet. `corners` is JSON: north and east of its top left, top right and bottom left.
CREATE TABLE sheets (
    import INTEGER PRIMARY KEY REFERENCES imports,
    width INTEGER NOT NULL,
    height INTEGER NOT NULL,
    corners TEXT NOT NULL,
    deleted INTEGER
);
CREATE TABLE tiles (
    import INTEGER NOT NULL REFERENCES imports,
    level INTEGER NOT NULL,
    across INTEGER NOT NULL,
    down INTEGER NOT NULL,
    jpeg BLOB NOT NULL,
    PRIMARY KEY (import, level, across, down)
);

-- What was measured for each stored point, from which it can be computed again in any datum.
CREATE TABLE measurements (
    point INTEGER PRIMARY KEY REFERENCES points,
    time TEXT NOT NULL,  -- UTC, by the receiver
    lat REAL NOT NULL,  -- WGS84
    lon REAL NOT NULL,
    antenna_ellipsoidal_height REAL,  -- WGS84, before the antenna height comes off
    antenna_height REAL NOT NULL,
    receiver_altitude REAL,
    height_source TEXT,
    fix TEXT NOT NULL,  -- the worst, as are the next three
    accuracy REAL,
    satellites INTEGER,
    corrections_age REAL,
    epochs INTEGER NOT NULL,
    scatter_north REAL,
    scatter_east REAL,
    scatter_up REAL,
    warnings TEXT NOT NULL,
    purpose TEXT NOT NULL CHECK (purpose IN ('survey', 'stake', 'check')),
    design_name TEXT,
    design_north REAL,
    design_east REAL,
    design_height REAL,
    tolerance REAL
);
