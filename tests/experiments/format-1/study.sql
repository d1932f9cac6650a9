-- A database of format 1, which every later version must read. Its keys are real; its
-- figures are made up for test_report.py, and it has no powers.
PRAGMA application_id = 1835234164;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE environments (id INTEGER PRIMARY KEY, description TEXT NOT NULL UNIQUE);
INSERT INTO "environments" VALUES(1,'{"cores": 2, "host": "lab", "libraries": {"mincast": "0.1.0"}, "processor": "A processor", "python": "3.11.0", "system": "Linux x86_64"}');
CREATE TABLE instances (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, group_name TEXT NOT NULL, nodes INTEGER NOT NULL,
    recipe TEXT NOT NULL, digest TEXT NOT NULL
);
INSERT INTO "instances" VALUES(1,'a.csv','sites',3,'{"path": "a.csv", "max_power": 50.0}','d0685d5da9b181a4340cb723dd926ba6');
INSERT INTO "instances" VALUES(2,'b.csv','sites',3,'{"path": "b.csv", "max_power": 50.0}','6d3acc20b1ac9ee3be4eff51ee34c6cd');
INSERT INTO "instances" VALUES(3,'c.csv','sites',3,'{"path": "c.csv", "max_power": 50.0}','03301bb18d0e5f531857b460f641192d');
INSERT INTO "instances" VALUES(4,'d.csv','sites',3,'{"path": "d.csv", "max_power": 50.0}','29b87093c5830fbada37c391c5a2f635');
INSERT INTO "instances" VALUES(5,'e.csv','sites',3,'{"path": "e.csv", "max_power": 50.0}','461341462cd30292ef879d0fe627ced3');
CREATE TABLE plan (
    instance INTEGER NOT NULL REFERENCES instances, algorithm TEXT NOT NULL, key TEXT NOT NULL,
    PRIMARY KEY (instance, algorithm)
);
INSERT INTO "plan" VALUES(1,'mst','bff2a3875667c3370686aab7ec56465a');
INSERT INTO "plan" VALUES(1,'bip','6c54e41141d5a688a2015c2049ef187c');
INSERT INTO "plan" VALUES(1,'spt','51272d4c6a99bc81da3127662d76a9b8');
INSERT INTO "plan" VALUES(1,'exact','4f8536d96c8e48eb017c9bc3e6442571');
INSERT INTO "plan" VALUES(2,'mst','1b82cf526a3ec7c31a09f7538ea497ce');
INSERT INTO "plan" VALUES(2,'bip','7bdc1ffcf74e52751cf512ba6875eff4');
INSERT INTO "plan" VALUES(2,'spt','1dc47e2da704e827a25704ceb56c0981');
INSERT INTO "plan" VALUES(2,'exact','2770d90af592a728c22309351f821347');
INSERT INTO "plan" VALUES(3,'mst','ce8572c326427bd81cdf39f77d97f0c2');
INSERT INTO "plan" VALUES(3,'bip','89008596597c67abfd0f576cd50fa0cc');
INSERT INTO "plan" VALUES(3,'spt','bf6ba0ee13356dcbef7ab99c234938ed');
INSERT INTO "plan" VALUES(3,'exact','123c4a29671b94c25b201220a5aac0c5');
INSERT INTO "plan" VALUES(4,'mst','1ee5b055c31d4c2ec4fde3d319cc23f5');
INSERT INTO "plan" VALUES(4,'bip','9a90273df8a842ed315cceb6bf68bc8f');
INSERT INTO "plan" VALUES(4,'spt','b4d13428828e5fd032806af9886ea43f');
INSERT INTO "plan" VALUES(4,'exact','9f084c7ebc6b4c50763a435976b0a9f8');
INSERT INTO "plan" VALUES(5,'mst','1f76da7b460e427e669bd8de1f2bd928');
INSERT INTO "plan" VALUES(5,'bip','3aa70e42eda603899fe05839ac2ace28');
INSERT INTO "plan" VALUES(5,'spt','8553f963d279b2f4e58274b1ae459344');
INSERT INTO "plan" VALUES(5,'exact','be5fa447939b7c425f21ebb76d27a99d');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, digest TEXT NOT NULL, algorithm TEXT NOT NULL, settings TEXT NOT NULL,
    status TEXT NOT NULL, timed_out INTEGER NOT NULL, cost REAL, lower_bound REAL,
    runtime REAL NOT NULL, cpu_time REAL, winner TEXT, message TEXT,
    environment INTEGER NOT NULL REFERENCES environments, finished TEXT NOT NULL, power BLOB
);
INSERT INTO "runs" VALUES('bff2a3875667c3370686aab7ec56465a','d0685d5da9b181a4340cb723dd926ba6','mst','{"seed": 216080815, "time_limit": null}','feasible',0,10.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('6c54e41141d5a688a2015c2049ef187c','d0685d5da9b181a4340cb723dd926ba6','bip','{"seed": 216080815, "time_limit": 600.0}','feasible',0,8.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('51272d4c6a99bc81da3127662d76a9b8','d0685d5da9b181a4340cb723dd926ba6','spt','{"seed": 216080815, "time_limit": 600.0}','feasible',0,12.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('4f8536d96c8e48eb017c9bc3e6442571','d0685d5da9b181a4340cb723dd926ba6','exact','{"formulation": "cut", "gap": 1e-09, "seed": 216080815, "threads": 1, "time_limit": 600.0, "warm_start": true}','optimal',0,8.0,8.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('1b82cf526a3ec7c31a09f7538ea497ce','6d3acc20b1ac9ee3be4eff51ee34c6cd','mst','{"seed": 1932233016, "time_limit": null}','feasible',0,20.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('7bdc1ffcf74e52751cf512ba6875eff4','6d3acc20b1ac9ee3be4eff51ee34c6cd','bip','{"seed": 1932233016, "time_limit": 600.0}','feasible',0,15.0,0.0,2.0,2.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('1dc47e2da704e827a25704ceb56c0981','6d3acc20b1ac9ee3be4eff51ee34c6cd','spt','{"seed": 1932233016, "time_limit": 600.0}','failed',0,NULL,NULL,4.0,NULL,NULL,'the worker crashed: Killed',1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('2770d90af592a728c22309351f821347','6d3acc20b1ac9ee3be4eff51ee34c6cd','exact','{"formulation": "cut", "gap": 1e-09, "seed": 1932233016, "threads": 1, "time_limit": 600.0, "warm_start": true}','optimal',0,10.0,10.0,5.0,5.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('ce8572c326427bd81cdf39f77d97f0c2','03301bb18d0e5f531857b460f641192d','mst','{"seed": 1124424331, "time_limit": null}','feasible',0,10.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('89008596597c67abfd0f576cd50fa0cc','03301bb18d0e5f531857b460f641192d','bip','{"seed": 1124424331, "time_limit": 600.0}','feasible',1,10.0,0.0,3.0,3.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('bf6ba0ee13356dcbef7ab99c234938ed','03301bb18d0e5f531857b460f641192d','spt','{"seed": 1124424331, "time_limit": 600.0}','feasible',0,10.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('123c4a29671b94c25b201220a5aac0c5','03301bb18d0e5f531857b460f641192d','exact','{"formulation": "cut", "gap": 1e-09, "seed": 1124424331, "threads": 1, "time_limit": 600.0, "warm_start": true}','feasible',1,8.0,4.0,600.0,600.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('1ee5b055c31d4c2ec4fde3d319cc23f5','29b87093c5830fbada37c391c5a2f635','mst','{"seed": 476858056, "time_limit": null}','infeasible',0,NULL,NULL,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('9a90273df8a842ed315cceb6bf68bc8f','29b87093c5830fbada37c391c5a2f635','bip','{"seed": 476858056, "time_limit": 600.0}','infeasible',0,NULL,NULL,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('b4d13428828e5fd032806af9886ea43f','29b87093c5830fbada37c391c5a2f635','spt','{"seed": 476858056, "time_limit": 600.0}','infeasible',0,NULL,NULL,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('9f084c7ebc6b4c50763a435976b0a9f8','29b87093c5830fbada37c391c5a2f635','exact','{"formulation": "cut", "gap": 1e-09, "seed": 476858056, "threads": 1, "time_limit": 600.0, "warm_start": true}','infeasible',0,NULL,NULL,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
INSERT INTO "runs" VALUES('1f76da7b460e427e669bd8de1f2bd928','461341462cd30292ef879d0fe627ced3','mst','{"seed": 1341498270, "time_limit": null}','feasible',0,10.0,0.0,1.0,1.0,NULL,NULL,1,'2026-12-21T16:05:07+00:00',NULL);
CREATE TABLE study (title TEXT NOT NULL, algorithms TEXT NOT NULL, text TEXT NOT NULL);
INSERT INTO "study" VALUES('Five sites','["bip", "spt"]','# A study of format 1, which every later version must read. Do not edit this folder.
format = 1
title = "Five sites"
algorithms = ["bip", "spt"]
time_limit = 600

[exact]
time_limit = 600
max_nodes = 100

[[instances]]
name = "sites"
files = ["*.csv"]
max_power = 50
seed = 1
');
COMMIT;
