BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE batches (
	machine TEXT NOT NULL, 
	batch_id TEXT NOT NULL, 
	quoted_at TEXT NOT NULL, 
	content TEXT NOT NULL, 
	quote JSON NOT NULL, 
	PRIMARY KEY (machine, batch_id)
);
INSERT INTO "batches" VALUES('lathe','A','2026-12-20T07:08:58.678Z','6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea','{"machine": "lathe", "batch_id": "A", "quoted_at": "2026-12-20T07:08:58.678Z", "solve_ms": 6.9, "expected_cost": {"total": 1.2085597788108458, "earliness": 0.24711630657836223, "tardiness": 0.27583390919936807, "quoting": 0.6856095630331154}, "jobs": [{"job_id": "A-1", "product": "shaft", "due_at": "2026-12-20T07:21:48.881Z", "due_in_s": 770.203, "planned_lead_s": 770.203, "on_time_probability": 0.8331}, {"job_id": "A-2", "product": "shaft", "due_at": "2026-12-20T07:31:53.222Z", "due_in_s": 1374.544, "planned_lead_s": 854.136, "on_time_probability": 0.75}, {"job_id": "A-3", "product": "shaft", "due_at": "2026-12-20T07:43:18.610Z", "due_in_s": 2059.932, "planned_lead_s": 825.918, "on_time_probability": 0.75}, {"job_id": "A-4", "product": "shaft", "due_at": "2026-12-20T07:55:12.604Z", "due_in_s": 2773.926, "planned_lead_s": 799.577, "on_time_probability": 0.7503}, {"job_id": "A-5", "product": "shaft", "due_at": "2026-12-20T08:07:46.665Z", "due_in_s": 3527.987, "planned_lead_s": 770.378, "on_time_probability": 0.7501}], "warnings": [], "service_level": null}');
INSERT INTO "batches" VALUES('mill','Größe ''B''','2026-12-20T07:08:59.432Z','a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e','{"machine": "mill", "batch_id": "Gr\u00f6\u00dfe ''B''", "quoted_at": "2026-12-20T07:08:59.432Z", "solve_ms": 32.3, "expected_cost": {"total": 0.1369673449225491, "earliness": 0.10856303937069273, "tardiness": 0.028404305551856388, "quoting": 0.0}, "jobs": [{"job_id": "=1+1", "product": "flange", "due_at": "2026-12-20T07:15:59.432Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "\u8ef8-1", "product": "shaft", "due_at": "2026-12-20T07:28:49.868Z", "due_in_s": 1190.436, "planned_lead_s": 770.378, "on_time_probability": 0.8333}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO "batches" VALUES('press','C','2026-12-20T07:08:59.515Z','a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9','{"machine": "press", "batch_id": "C", "quoted_at": "2026-12-20T07:08:59.515Z", "solve_ms": 15.8, "expected_cost": {"total": 0.1111111111111111, "earliness": 0.1111111111111111, "tardiness": 0.0, "quoting": 0.0}, "jobs": [{"job_id": "C-1", "product": "flange", "due_at": "2026-12-20T07:15:59.515Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "C-2", "product": "flange", "due_at": "2026-12-20T07:22:59.515Z", "due_in_s": 840.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
CREATE TABLE cells (
	cell TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	hash TEXT NOT NULL, 
	session_key TEXT NOT NULL, 
	subscriptions JSON NOT NULL, 
	PRIMARY KEY (cell)
);
INSERT INTO "cells" VALUES('main',23,'3f32b64f74acbabdd8d260eeb5c02232944eb697dc53609252388278c41c69e9','33ab376142b3e5aa','["#"]');
INSERT INTO "cells" VALUES('forming',5,'0ff4b6b8e2f7f7993026495e7ef0dd22c394d5da0d1a85fe92db0c4bc67d733e','7001a535eb55251c','["#"]');
CREATE TABLE events (
	id INTEGER NOT NULL, 
	cell TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	machine TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	source TEXT NOT NULL, 
	actor TEXT, 
	topic TEXT, 
	payload BLOB, 
	at TEXT NOT NULL, 
	recorded_at TEXT NOT NULL, 
	event_id TEXT, 
	batch_id TEXT, 
	job_id TEXT, 
	status TEXT NOT NULL, 
	summary TEXT NOT NULL, 
	changes TEXT, 
	inputs TEXT, 
	hash TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "events" VALUES(1,'main',1,'lathe','settings','agent',NULL,NULL,NULL,'2026-12-20T07:08:58.571Z','2026-12-20T07:08:58.592Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'9e0a5a3c3984eb2a42e54a4f4eb6c244ee6f0ea0902fcbc271023948428885bd');
INSERT INTO "events" VALUES(2,'main',2,'mill','settings','agent',NULL,NULL,NULL,'2026-12-20T07:08:58.571Z','2026-12-20T07:08:58.593Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"7ce2d4bd3cb2522a"}}',NULL,'8c08bb2bf77e983875dc3ca216ad9e67d6fbc7621176956b15a3167386f84c34');
INSERT INTO "events" VALUES(3,'forming',1,'press','settings','agent',NULL,NULL,NULL,'2026-12-20T07:08:58.590Z','2026-12-20T07:08:58.600Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'b3bfcbbe27abb137f48967aaac6d7e8ebfc4e1865bff61b04536e4cd455c0114');
INSERT INTO "events" VALUES(4,'main',3,'lathe','batch','mqtt',NULL,'duetime/lathe/batch',X'7B2262617463685F6964223A202241222C202270726F64756374223A20227368616674222C20226A6F6273223A20357D','2026-12-20T07:08:58.675Z','2026-12-20T07:08:58.678Z',NULL,'A',NULL,'ok','quoted A: 5 jobs, the last due 2026-12-20 08:07:46 UTC, expected cost 1.21; A-1 is next','{"models":[{"product":"shaft","version":1,"created_at":1797750538.678,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"A-1","batch_id":"A","product":"shaft","position":1,"quoted_at":1797750538.678,"due_at":1797751308.881,"quoted_on_time":0.8331,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140561589312012,"model_version":1,"planned_lead_s":770.203,"start_at":1797750538.678,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-2","batch_id":"A","product":"shaft","position":2,"quoted_at":1797750538.678,"due_at":1797751913.222,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.024242160358216597,"expected_cost":0.13390767519672123,"model_version":1,"planned_lead_s":854.136,"start_at":1797751059.086,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-3","batch_id":"A","product":"shaft","position":3,"quoted_at":1797750538.678,"due_at":1797752598.61,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.11943497460175555,"expected_cost":0.23378511301878513,"model_version":1,"planned_lead_s":825.918,"start_at":1797751772.692,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-4","batch_id":"A","product":"shaft","position":4,"quoted_at":1797750538.678,"due_at":1797753312.604,"quoted_on_time":0.7503,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.21860086522025862,"expected_cost":0.3306496887497696,"model_version":1,"planned_lead_s":799.577,"start_at":1797752513.027,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-5","batch_id":"A","product":"shaft","position":5,"quoted_at":1797750538.678,"due_at":1797754066.665,"quoted_on_time":0.7501,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.32333156285288467,"expected_cost":0.42881168595244973,"model_version":1,"planned_lead_s":770.378,"start_at":1797753296.287,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"A","quoted_at":1797750538.678,"content":"6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea","quote":{"machine":"lathe","batch_id":"A","quoted_at":"2026-12-20T07:08:58.678Z","solve_ms":6.9,"expected_cost":{"total":1.2085597788108458,"earliness":0.24711630657836223,"tardiness":0.27583390919936807,"quoting":0.6856095630331154},"jobs":[{"job_id":"A-1","product":"shaft","due_at":"2026-12-20T07:21:48.881Z","due_in_s":770.203,"planned_lead_s":770.203,"on_time_probability":0.8331},{"job_id":"A-2","product":"shaft","due_at":"2026-12-20T07:31:53.222Z","due_in_s":1374.544,"planned_lead_s":854.136,"on_time_probability":0.75},{"job_id":"A-3","product":"shaft","due_at":"2026-12-20T07:43:18.610Z","due_in_s":2059.932,"planned_lead_s":825.918,"on_time_probability":0.75},{"job_id":"A-4","product":"shaft","due_at":"2026-12-20T07:55:12.604Z","due_in_s":2773.926,"planned_lead_s":799.577,"on_time_probability":0.7503},{"job_id":"A-5","product":"shaft","due_at":"2026-12-20T08:07:46.665Z","due_in_s":3527.987,"planned_lead_s":770.378,"on_time_probability":0.7501}],"warnings":[],"service_level":null}}],"machine":{"state":"waiting","job_id":"A-1","on_time_probability":0.8331,"revision":1}}','{"jobs_ahead":0,"terms":{"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.341,685.388,713.994,754.061]}}','5e3ae643e73283e7b9f74b28dc6e79db21f484682ce45120ecd74e9c602b3070');
INSERT INTO "events" VALUES(5,'main',4,'lathe','clock','agent',NULL,NULL,NULL,'2026-12-20T07:08:58.716Z','2026-12-20T07:08:58.718Z',NULL,NULL,NULL,'ok','start A-1 now','{"jobs":{"A-1":{"state":"released","released_at":1797750538.718}},"machine":{"state":"released","revision":2}}','{"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.341,685.388,713.994,754.061]}}','313763846618e3c45971f3c9b4299cac5766fa2c8d2c8468bd364d983b33a8bb');
INSERT INTO "events" VALUES(6,'main',5,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734383533382E363732383736317D','2026-12-20T06:35:38.673Z','2026-12-20T07:08:58.743Z',NULL,'A','A-1','ok','A-1 started; alert: A-1 has run for 33min 20s, where 10min 00s is usual','{"machine":{"reports_starts":true,"state":"running","on_time_probability":1.0,"revision":3},"jobs":{"A-1":{"state":"running","started_at":1797748538.673,"start_reported":true,"alerted":"overrun"}}}',NULL,'43040add829f7147c811a82caf176f44e7510243a31d728dd508a6ec50e041dc');
INSERT INTO "events" VALUES(7,'main',6,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734393433382E363732383736312C20226576656E745F6964223A20226531227D','2026-12-20T06:50:38.673Z','2026-12-20T07:08:58.767Z','e1','A','A-1','ok','A-1 completed 31min 10s early; that is before its quote, so check the sender''s clock and time zone; A-2 starts in 8min 40s, at 2026-12-20 07:17:39 UTC','{"jobs":{"A-1":{"state":"completed","completed_at":1797749438.673,"lateness_s":-1870.208,"duration_s":900.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-2","on_time_probability":0.9112,"revision":4}}','{"next":{"job_id":"A-2","model_version":1,"planned_lead_s":854.136,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}','648a34c24707565dffcd43dc30e03801f2c4d2ff46746c47b8c9f57a2f44f335');
INSERT INTO "events" VALUES(8,'main',7,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T07:08:58.863Z','2026-12-20T07:08:58.867Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 2, from 1 job); A-2 starts in 6min 50s, at 2026-12-20 07:15:48 UTC','{"models":[{"product":"shaft","version":2,"created_at":1797750538.867,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-2":{"model_version":2,"planned_lead_s":964.402,"start_at":1797750948.82},"A-3":{"model_version":2,"planned_lead_s":917.792,"start_at":1797751680.818},"A-4":{"model_version":2,"planned_lead_s":872.554,"start_at":1797752440.05},"A-5":{"model_version":2,"planned_lead_s":822.226,"start_at":1797753244.439}},"machine":{"on_time_probability":0.9487,"revision":5}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.402,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}','b1ede267172ff5b31d57d8887a43676a2db5143c2a2e95d9bf6815c529d719b7');
INSERT INTO "events" VALUES(9,'main',8,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226576656E745F6964223A20226531227D','2026-12-20T07:08:58.903Z','2026-12-20T07:08:58.904Z','e1',NULL,'A-1','duplicate','this event_id has been applied already',NULL,NULL,'e7d29e7564b0f0b4c8034fc05c0a23a3981fb350d9846ce57e34857ad5a95c78');
INSERT INTO "events" VALUES(10,'main',9,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734393533382E363732383736317D','2026-12-20T06:52:18.673Z','2026-12-20T07:08:58.925Z',NULL,'A','A-2','ok','A-2 started 23min 30s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797749538.673,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":6}}',NULL,'052588ba1300e24d98bcc51c8373ab0af81ac51fe380bd1bf245d13638f8f933');
INSERT INTO "events" VALUES(11,'main',10,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20227363726170706564223A20747275652C20226174223A20313739373734393633382E363732383736317D','2026-12-20T06:53:58.673Z','2026-12-20T07:08:58.944Z',NULL,'A','A-2','ok','A-2 scrapped, to run again for the same date; A-2 starts in 6min 50s, at 2026-12-20 07:15:48 UTC','{"jobs":{"A-2":{"state":"waiting","scraps":1,"scrapped_at":1797749638.673,"started_at":null,"start_reported":false}},"machine":{"state":"waiting","on_time_probability":0.9487,"revision":7}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.402,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}','954a57db76d9b6cd94c547c2acdc95706f9f8151c3b0943116300562fc2ad81f');
INSERT INTO "events" VALUES(12,'main',11,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734393733382E363732383736317D','2026-12-20T06:55:38.673Z','2026-12-20T07:08:58.969Z',NULL,'A','A-2','ok','A-2 started 20min 10s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797749738.673,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":8}}',NULL,'c65500f4c849d7c5289cf36aaab0971e29cef315a45313592bde5b50af9baa5b');
INSERT INTO "events" VALUES(13,'main',12,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373735303433382E363732383736317D','2026-12-20T07:07:18.673Z','2026-12-20T07:08:58.986Z',NULL,'A','A-2','ok','A-2 completed 24min 35s early; that is before its quote, so check the sender''s clock and time zone; A-3 starts in 19min 02s, at 2026-12-20 07:28:00 UTC','{"jobs":{"A-2":{"state":"completed","completed_at":1797750438.673,"lateness_s":-1474.549,"duration_s":700.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-3","on_time_probability":0.9338,"revision":9}}','{"next":{"job_id":"A-3","model_version":2,"planned_lead_s":917.792,"jobs_behind":2,"gaps_s":[713.994,754.061]}}','05781771ea7ec1ef34251e7cdfde8e79d68db027828b5e907e565cc20c9e007b');
INSERT INTO "events" VALUES(14,'main',13,'lathe','exclude','mqtt',NULL,'duetime/lathe/exclude',X'7B226A6F625F6964223A2022412D32222C2022726561736F6E223A2022746F6F6C206368616E6765227D','2026-12-20T07:08:58.997Z','2026-12-20T07:08:58.998Z',NULL,'A','A-2','ok','A-2 is kept out of learning (tool change)','{"jobs":{"A-2":{"sample":"excluded"}}}',NULL,'79b583a384aaa61cb38d813b68e482a16629ceaf141c9559f77fde61693844f0');
INSERT INTO "events" VALUES(15,'main',14,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T07:08:59.363Z','2026-12-20T07:08:59.363Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 3, from 1 job)','{"models":[{"product":"shaft","version":3,"created_at":1797750539.363,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-3":{"model_version":3},"A-4":{"model_version":3},"A-5":{"model_version":3}}}',NULL,'a7d6771f7dd72af40f0b59145c0e9b7f9ced89ad5cec75cf7bda7da75e3257ac');
INSERT INTO "events" VALUES(16,'main',15,'lathe','cancel','mqtt',NULL,'duetime/lathe/cancel',X'7B226A6F625F6964223A2022412D35227D','2026-12-20T07:08:59.381Z','2026-12-20T07:08:59.382Z',NULL,'A','A-5','ok','cancelled A-5; A-3 starts in 19min 36s, at 2026-12-20 07:28:34 UTC','{"jobs":{"A-5":{"state":"cancelled"},"A-3":{"planned_lead_s":883.685,"start_at":1797751714.925},"A-4":{"planned_lead_s":822.226,"start_at":1797752490.378}},"machine":{"on_time_probability":0.9156,"revision":10}}','{"next":{"job_id":"A-3","model_version":3,"planned_lead_s":883.685,"jobs_behind":1,"gaps_s":[713.994]}}','1bd2e1f812809a6184ccb8dc058fe070802ed7f3248f2a06c575e37ed376dfa9');
INSERT INTO "events" VALUES(17,'main',16,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D33227D','2026-12-20T07:08:59.403Z','2026-12-20T07:08:59.404Z',NULL,'A','A-3','ok','A-3 started 19min 36s too soon','{"jobs":{"A-3":{"state":"running","started_at":1797750539.403,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":11}}',NULL,'c06305921f0a64f9003550e122f0563dadf046bd7d070b748df4e5146cda05f8');
INSERT INTO "events" VALUES(18,'main',17,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'FFFE007B80','2026-12-20T07:08:59.412Z','2026-12-20T07:08:59.413Z',NULL,NULL,NULL,'rejected','payload: "笀�" is not JSON (Expecting value: line 1 column 1 (char 0)); send an object such as {"job_id": "B1-1"}',NULL,NULL,'eaee6067c5e88fba26205b164a95db04754c6136d4c3ce8fcf3ed69e6386aaca');
INSERT INTO "events" VALUES(19,'main',18,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A20226E6F7768657265227D','2026-12-20T07:08:59.422Z','2026-12-20T07:08:59.422Z',NULL,NULL,'nowhere','rejected','job_id: "nowhere" is not a job of lathe; the current job is "A-3"',NULL,NULL,'1a4eeeee8d5481ea71df0be2ecb47fc9b903818a381f8a322ea18a8acb1faf52');
INSERT INTO "events" VALUES(20,'main',19,'mill','batch','mqtt',NULL,'duetime/mill/batch',X'7B2262617463685F6964223A202247725C75303066365C75303064666520274227222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A205B223D312B31222C207B226A6F625F6964223A20225C75386566382D31222C202270726F64756374223A20227368616674227D5D7D','2026-12-20T07:08:59.432Z','2026-12-20T07:08:59.432Z',NULL,'Größe ''B''',NULL,'ok','quoted Größe ''B'': 2 jobs, the last due 2026-12-20 08:28:49 CET, expected cost 0.137; =1+1 is next','{"models":[{"product":"flange","version":1,"created_at":1797750539.432,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0},{"product":"shaft","version":1,"created_at":1797750539.432,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"=1+1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"flange","position":1,"quoted_at":1797750539.432,"due_at":1797750959.432,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05556212391404929,"model_version":1,"planned_lead_s":420.0,"start_at":1797750539.432,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"\u8ef8-1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"shaft","position":2,"quoted_at":1797750539.432,"due_at":1797751729.868,"quoted_on_time":0.8333,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140522100849981,"model_version":1,"planned_lead_s":770.378,"start_at":1797750959.49,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":1797750539.432,"content":"a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e","quote":{"machine":"mill","batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":"2026-12-20T07:08:59.432Z","solve_ms":32.3,"expected_cost":{"total":0.1369673449225491,"earliness":0.10856303937069273,"tardiness":0.028404305551856388,"quoting":0.0},"jobs":[{"job_id":"=1+1","product":"flange","due_at":"2026-12-20T07:15:59.432Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"\u8ef8-1","product":"shaft","due_at":"2026-12-20T07:28:49.868Z","due_in_s":1190.436,"planned_lead_s":770.378,"on_time_probability":0.8333}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"=1+1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false},"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.436]}}','bdb08f36212ecfb000b5580b382aeb2fe591ef7cd1dadd8b61fd3dafcf66ef9f');
INSERT INTO "events" VALUES(21,'main',20,'mill','clock','agent',NULL,NULL,NULL,'2026-12-20T07:08:59.477Z','2026-12-20T07:08:59.478Z',NULL,NULL,NULL,'ok','start =1+1 now','{"jobs":{"=1+1":{"state":"released","released_at":1797750539.478}},"machine":{"state":"released","revision":2}}','{"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.436]}}','0cd6ceeb0563e885bf990c29eb9866c0ecba02c9e67df8042b528d908a2e432b');
INSERT INTO "events" VALUES(22,'main',21,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A2022636F6F6C616E74222C20226174223A20313739373735303438382E363732383736317D','2026-12-20T07:08:08.673Z','2026-12-20T07:08:59.485Z',NULL,NULL,NULL,'ok','down (coolant)','{"machine":{"down_since":1797750488.673,"down_reason":"coolant","state":"down","on_time_probability":0.6667,"revision":3}}',NULL,'ad4576862c148639a5f02ab03399765def7c19c54111a2102401276a81358760');
INSERT INTO "events" VALUES(23,'main',22,'mill','up','mqtt',NULL,'duetime/mill/up',X'7B7D','2026-12-20T07:08:59.493Z','2026-12-20T07:08:59.494Z',NULL,NULL,NULL,'ok','up again','{"machine":{"stops":[[1797750488.673,1797750539.493]],"down_since":null,"down_reason":null,"state":"released","revision":4}}',NULL,'8fdb252e2a07b8e36604e8ab542114472292c801e7259963c56d5dc3e2085eff');
INSERT INTO "events" VALUES(24,'main',23,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A20227370696E646C65227D','2026-12-20T07:08:59.504Z','2026-12-20T07:08:59.506Z',NULL,NULL,NULL,'ok','down (spindle)','{"machine":{"down_since":1797750539.504,"down_reason":"spindle","state":"down","revision":5}}',NULL,'3f32b64f74acbabdd8d260eeb5c02232944eb697dc53609252388278c41c69e9');
INSERT INTO "events" VALUES(25,'forming',2,'press','batch','mqtt',NULL,'duetime/press/batch',X'7B2262617463685F6964223A202243222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A20327D','2026-12-20T07:08:59.514Z','2026-12-20T07:08:59.515Z',NULL,'C',NULL,'ok','quoted C: 2 jobs, the last due 2026-12-20 07:22:59 UTC, expected cost 0.111; C-1 is next','{"models":[{"product":"flange","version":1,"created_at":1797750539.515,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0}],"new_jobs":[{"job_id":"C-1","batch_id":"C","product":"flange","position":1,"quoted_at":1797750539.515,"due_at":1797750959.515,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797750539.515,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"C-2","batch_id":"C","product":"flange","position":2,"quoted_at":1797750539.515,"due_at":1797751379.515,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797750959.515,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"C","quoted_at":1797750539.515,"content":"a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9","quote":{"machine":"press","batch_id":"C","quoted_at":"2026-12-20T07:08:59.515Z","solve_ms":15.8,"expected_cost":{"total":0.1111111111111111,"earliness":0.1111111111111111,"tardiness":0.0,"quoting":0.0},"jobs":[{"job_id":"C-1","product":"flange","due_at":"2026-12-20T07:15:59.515Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"C-2","product":"flange","due_at":"2026-12-20T07:22:59.515Z","due_in_s":840.0,"planned_lead_s":420.0,"on_time_probability":1.0}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"C-1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false}},"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','c723cf336a05527429685e92000a81f7daf64ff32e65d2e2f310394efa3d3a11');
INSERT INTO "events" VALUES(26,'forming',3,'press','clock','agent',NULL,NULL,NULL,'2026-12-20T07:08:59.541Z','2026-12-20T07:08:59.541Z',NULL,NULL,NULL,'ok','start C-1 now','{"jobs":{"C-1":{"state":"released","released_at":1797750539.541}},"machine":{"state":"released","revision":2}}','{"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','36723b406d49465e2b14085458065170aefcf290e1325f1aa0bef04379023cbf');
INSERT INTO "events" VALUES(27,'forming',4,'press','signal','signal',NULL,'plant/press/count',X'3635353335','2026-12-20T07:08:59.555Z','2026-12-20T07:08:59.556Z',NULL,NULL,NULL,'ok','plant/press/count reads 65535; counting from there','{"machine":{"readings":{"plant/press/count counter":{"value":65535,"job_id":null,"at":null}}}}',NULL,'ef68cd4680605bf614e4eadfe7c3ce7e454f1ba0aae86bd2072bc6968d6d7ef4');
INSERT INTO "events" VALUES(28,'forming',5,'press','signal','signal',NULL,'plant/press/count',X'30','2026-12-20T07:08:59.567Z','2026-12-20T07:08:59.567Z',NULL,'C','C-1','ok','plant/press/count reads 0; C-1 completed 7min 00s early; C-2 starts in 7min 00s, at 2026-12-20 07:15:59 UTC','{"machine":{"readings":{"plant/press/count counter":{"value":0,"job_id":null,"at":null}},"state":"waiting","job_id":"C-2","revision":3},"jobs":{"C-1":{"state":"completed","completed_at":1797750539.567,"lateness_s":-419.948,"started_at":1797750539.541,"duration_s":0.026,"sample":"suspect"}}}','{"next":{"job_id":"C-2","model_version":1,"planned_lead_s":420.0,"jobs_behind":0,"gaps_s":[]}}','0ff4b6b8e2f7f7993026495e7ef0dd22c394d5da0d1a85fe92db0c4bc67d733e');
CREATE TABLE jobs (
	id INTEGER NOT NULL, 
	machine TEXT NOT NULL, 
	job_id TEXT NOT NULL, 
	batch_id TEXT NOT NULL, 
	product TEXT NOT NULL, 
	position BIGINT NOT NULL, 
	state TEXT NOT NULL, 
	quoted_at TEXT NOT NULL, 
	due_at TEXT NOT NULL, 
	quoted_on_time DOUBLE NOT NULL, 
	holding_cost DOUBLE NOT NULL, 
	tardiness_cost DOUBLE NOT NULL, 
	quoting_cost DOUBLE NOT NULL, 
	expected_cost DOUBLE NOT NULL, 
	model_version INTEGER NOT NULL, 
	planned_lead_s DOUBLE NOT NULL, 
	start_at TEXT NOT NULL, 
	released_at TEXT, 
	started_at TEXT, 
	start_reported BOOLEAN NOT NULL, 
	completed_at TEXT, 
	lateness_s DOUBLE, 
	duration_s DOUBLE, 
	sample TEXT, 
	scraps INTEGER NOT NULL, 
	scrapped_at TEXT, 
	at_risk BOOLEAN NOT NULL, 
	alerted TEXT, 
	updated_at TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "jobs" VALUES(1,'lathe','A-1','A','shaft',1,'completed','2026-12-20T07:08:58.678Z','2026-12-20T07:21:48.881Z',0.8331,1.0,5.0,0.0,8.14056158931201201411e-02,1,770.203,'2026-12-20T07:08:58.678Z','2026-12-20T07:08:58.718Z','2026-12-20T06:35:38.673Z',1,'2026-12-20T06:50:38.673Z',-1870.208,900.0,'used',0,NULL,0,'overrun','2026-12-20T07:08:58.767Z');
INSERT INTO "jobs" VALUES(2,'lathe','A-2','A','shaft',2,'completed','2026-12-20T07:08:58.678Z','2026-12-20T07:31:53.222Z',0.75,1.0,5.0,2.42421603582165974544e-02,1.33907675196721226429e-01,2,964.402,'2026-12-20T07:15:48.820Z',NULL,'2026-12-20T06:55:38.673Z',1,'2026-12-20T07:07:18.673Z',-1474.549,700.0,'excluded',1,'2026-12-20T06:53:58.673Z',0,NULL,'2026-12-20T07:08:58.998Z');
INSERT INTO "jobs" VALUES(3,'lathe','A-3','A','shaft',3,'running','2026-12-20T07:08:58.678Z','2026-12-20T07:43:18.610Z',0.75,1.0,5.0,1.19434974601755547474e-01,2.33785113018785128957e-01,3,883.685,'2026-12-20T07:28:34.925Z',NULL,'2026-12-20T07:08:59.403Z',1,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.404Z');
INSERT INTO "jobs" VALUES(4,'lathe','A-4','A','shaft',4,'waiting','2026-12-20T07:08:58.678Z','2026-12-20T07:55:12.604Z',0.7503,1.0,5.0,2.18600865220258622212e-01,3.30649688749769576912e-01,3,822.226,'2026-12-20T07:41:30.378Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.382Z');
INSERT INTO "jobs" VALUES(5,'lathe','A-5','A','shaft',5,'cancelled','2026-12-20T07:08:58.678Z','2026-12-20T08:07:46.665Z',0.7501,1.0,5.0,3.23331562852884668579e-01,4.28811685952449728187e-01,3,822.226,'2026-12-20T07:54:04.439Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.382Z');
INSERT INTO "jobs" VALUES(6,'mill','=1+1','Größe ''B''','flange',1,'released','2026-12-20T07:08:59.432Z','2026-12-20T07:15:59.432Z',1.0,2.0,18.0,0.0,5.55621239140492925723e-02,1,420.0,'2026-12-20T07:08:59.432Z','2026-12-20T07:08:59.478Z',NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.478Z');
INSERT INTO "jobs" VALUES(7,'mill','軸-1','Größe ''B''','shaft',2,'waiting','2026-12-20T07:08:59.432Z','2026-12-20T07:28:49.868Z',0.8333,1.0,5.0,0.0,8.14052210084998117967e-02,1,770.378,'2026-12-20T07:15:59.490Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.432Z');
INSERT INTO "jobs" VALUES(8,'press','C-1','C','flange',1,'completed','2026-12-20T07:08:59.515Z','2026-12-20T07:15:59.515Z',1.0,2.0,18.0,0.0,5.55555555555555524716e-02,1,420.0,'2026-12-20T07:08:59.515Z','2026-12-20T07:08:59.541Z','2026-12-20T07:08:59.541Z',0,'2026-12-20T07:08:59.567Z',-419.948,0.026,'suspect',0,NULL,0,NULL,'2026-12-20T07:08:59.567Z');
INSERT INTO "jobs" VALUES(9,'press','C-2','C','flange',2,'waiting','2026-12-20T07:08:59.515Z','2026-12-20T07:22:59.515Z',1.0,2.0,18.0,0.0,5.55555555555555524716e-02,1,420.0,'2026-12-20T07:15:59.515Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T07:08:59.515Z');
CREATE TABLE machines (
	machine TEXT NOT NULL, 
	state TEXT, 
	job_id TEXT, 
	on_time_probability DOUBLE, 
	revision BIGINT, 
	reports_starts BOOLEAN, 
	cancelled_run TEXT, 
	down_since TEXT, 
	down_until TEXT, 
	down_reason TEXT, 
	stops JSON, 
	readings JSON, 
	calendar TEXT, 
	PRIMARY KEY (machine)
);
INSERT INTO "machines" VALUES('lathe','running','A-3',1.0,11,1,NULL,NULL,NULL,NULL,NULL,NULL,'dc937b59892604f5');
INSERT INTO "machines" VALUES('mill','down','=1+1',0.6667,5,NULL,NULL,'2026-12-20T07:08:59.504Z',NULL,'spindle','[[1797750488.673, 1797750539.493]]',NULL,'7ce2d4bd3cb2522a');
INSERT INTO "machines" VALUES('press','waiting','C-2',1.0,3,NULL,NULL,NULL,NULL,NULL,NULL,'{"plant/press/count counter": {"value": 0, "job_id": null, "at": null}}','dc937b59892604f5');
CREATE TABLE models (
	machine TEXT NOT NULL, 
	product TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	created_at TEXT NOT NULL, 
	processing JSON NOT NULL, 
	samples INTEGER NOT NULL, 
	configured TEXT NOT NULL, 
	since TEXT NOT NULL, 
	PRIMARY KEY (machine, product, version)
);
INSERT INTO "models" VALUES('lathe','shaft',1,'2026-12-20T07:08:58.678Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',2,'2026-12-20T07:08:58.867Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',3,'2026-12-20T07:08:59.363Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','flange',1,'2026-12-20T07:08:59.432Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','shaft',1,'2026-12-20T07:08:59.432Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('press','flange',1,'2026-12-20T07:08:59.515Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
CREATE TABLE outbox (
	cell TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	part INTEGER NOT NULL, 
	machine TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	topic TEXT NOT NULL, 
	payload BLOB NOT NULL, 
	PRIMARY KEY (cell, seq, part)
)
 WITHOUT ROWID

;
CREATE TABLE requests (
	id INTEGER NOT NULL, 
	cell TEXT NOT NULL, 
	machine TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	actor TEXT, 
	payload BLOB NOT NULL, 
	received_at TEXT NOT NULL, 
	taken BOOLEAN NOT NULL, 
	answer JSON, 
	PRIMARY KEY (id)
);
CREATE INDEX events_by_sender ON events (machine, event_id) WHERE event_id IS NOT NULL;
CREATE UNIQUE INDEX events_in_chain ON events (cell, seq);
CREATE INDEX events_of_machine ON events (machine, recorded_at);
CREATE INDEX events_refused_by_job ON events (job_id) WHERE status <> 'ok';
CREATE INDEX events_refused_by_batch ON events (batch_id) WHERE status <> 'ok';
CREATE INDEX jobs_by_batch ON jobs (batch_id);
CREATE UNIQUE INDEX jobs_by_id ON jobs (job_id, machine);
CREATE INDEX jobs_of_product ON jobs (machine, product, id);
CREATE INDEX jobs_unfinished ON jobs (machine) WHERE state IN ('waiting', 'released', 'running');
CREATE TRIGGER events_no_update BEFORE update ON events BEGIN SELECT RAISE(ABORT, 'the event log is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE delete ON events BEGIN SELECT RAISE(ABORT, 'the event log is append-only'); END;
CREATE VIEW job_outcomes AS
        SELECT machine, batch_id, job_id, product, state, quoted_at, due_at, start_at, started_at,
            completed_at, lateness_s, duration_s, scraps, quoted_on_time,
            CASE WHEN lateness_s <= 0 THEN 1 WHEN lateness_s > 0 THEN 0 END AS on_time,
            expected_cost,
            quoting_cost + lateness_s / 3600
                * CASE WHEN lateness_s > 0 THEN tardiness_cost ELSE -holding_cost END
                AS realised_cost
        FROM jobs;
CREATE VIEW daily_results AS
        SELECT machine, date(completed_at) AS day, count(*) AS completed,
            avg(quoted_on_time) AS promised_on_time,
            avg(CAST(on_time AS DOUBLE PRECISION)) AS achieved_on_time,
            sum(expected_cost) AS expected_cost, sum(realised_cost) AS realised_cost
        FROM job_outcomes WHERE state = 'completed' GROUP BY 1, 2;
CREATE VIEW refused_messages AS
        SELECT id, recorded_at, machine, kind, status, source, actor, batch_id, job_id,
            summary AS reason, payload
        FROM events WHERE status <> 'ok';
CREATE VIEW replans AS
        SELECT events.id, recorded_at, machine, job.key AS job_id, kind, summary AS cause,
            strftime('%Y-%m-%dT%H:%M:%fZ', json_extract(job.value, '$.start_at'), 'unixepoch') AS start_at,
            json_extract(job.value, '$.planned_lead_s') AS planned_lead_s
        FROM events, json_each(changes, '$.jobs') AS job
        WHERE strftime('%Y-%m-%dT%H:%M:%fZ', json_extract(job.value, '$.start_at'), 'unixepoch') IS NOT NULL
            OR json_extract(job.value, '$.planned_lead_s') IS NOT NULL;
COMMIT;
