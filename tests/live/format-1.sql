BEGIN TRANSACTION;
CREATE TABLE notes (name TEXT PRIMARY KEY, value NOT NULL) WITHOUT ROWID;
INSERT INTO "notes" VALUES('latest',1803859900.0);
INSERT INTO "notes" VALUES('orders',3);
INSERT INTO "notes" VALUES('origin',1803859200.0);
CREATE TABLE readings (
    sensor INTEGER, time REAL, level REAL NOT NULL, recharged INTEGER NOT NULL, PRIMARY KEY (sensor, time)
) WITHOUT ROWID;
INSERT INTO "readings" VALUES(1,1803859200.0,0.2,0);
INSERT INTO "readings" VALUES(2,1803859200.0,0.5,0);
INSERT INTO "readings" VALUES(3,1803859200.0,1.0,0);
CREATE TABLE sensors (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, posted INTEGER NOT NULL DEFAULT 0,
    thinned_until REAL NOT NULL DEFAULT 0
);
INSERT INTO "sensors" VALUES(1,'a',1,0.0);
INSERT INTO "sensors" VALUES(2,'b',1,0.0);
INSERT INTO "sensors" VALUES(3,'c',1,0.0);
CREATE TABLE vehicles (number INTEGER PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "vehicles" VALUES(0,'{"index": 0, "point": [0.0, 0.0], "battery": 20000.0, "full": 20000.0, "heard_at": 1803859200.0, "reported_at": 1803859200.0, "is_in_service": true, "order": {"id": 1, "step": {"kind": "charge", "point": [100.0, 0.0], "leaves": 1803859200.0, "begins": 1803859300.0, "ends": 1803859902.5900962, "sensor": 1, "waits": false, "level_before": 594.1191367742839, "level": 3600.0, "energy": 3012.9504808501206}, "origin": [0.0, 0.0], "battery": 15987.04951914988}, "pads": [], "called_off": null}');
INSERT INTO "vehicles" VALUES(1,'{"index": 1, "point": [-100.0, 0.0], "battery": 17069.589602201, "full": 20000.0, "heard_at": 1803859900.0, "reported_at": 1803859900.0, "is_in_service": true, "order": {"id": 3, "step": {"kind": "wait", "point": [-100.0, 0.0], "leaves": 1803859900.0, "begins": 1803859900.0, "ends": 1803860800.0, "sensor": -1, "waits": false, "level_before": 0.0, "level": 0.0, "energy": 0.0}, "origin": [-100.0, 0.0], "battery": 17069.589602201}, "pads": [], "called_off": null}');
CREATE TABLE visits (
    sensor INTEGER PRIMARY KEY, begins REAL NOT NULL, ends REAL NOT NULL, level REAL, power REAL NOT NULL,
    confirmed INTEGER NOT NULL
);
INSERT INTO "visits" VALUES(2,1803859200.0,1803859900.0,3600.0,0.0,0);
COMMIT;
PRAGMA application_id = 2002875492;
PRAGMA user_version = 1;
