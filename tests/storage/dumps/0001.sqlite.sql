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
INSERT INTO "batches" VALUES('lathe','A','2026-12-20T06:17:49.567Z','6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea','{"machine": "lathe", "batch_id": "A", "quoted_at": "2026-12-20T06:17:49.567Z", "solve_ms": 26.0, "expected_cost": {"total": 1.20855625006716, "earliness": 0.24711893818151084, "tardiness": 0.27583051373229284, "quoting": 0.6856067981533563}, "jobs": [{"job_id": "A-1", "product": "shaft", "due_at": "2026-12-20T06:30:39.770Z", "due_in_s": 770.203, "planned_lead_s": 770.203, "on_time_probability": 0.8331}, {"job_id": "A-2", "product": "shaft", "due_at": "2026-12-20T06:40:44.110Z", "due_in_s": 1374.543, "planned_lead_s": 854.137, "on_time_probability": 0.75}, {"job_id": "A-3", "product": "shaft", "due_at": "2026-12-20T06:52:09.497Z", "due_in_s": 2059.93, "planned_lead_s": 825.921, "on_time_probability": 0.75}, {"job_id": "A-4", "product": "shaft", "due_at": "2026-12-20T07:04:03.488Z", "due_in_s": 2773.921, "planned_lead_s": 799.578, "on_time_probability": 0.7503}, {"job_id": "A-5", "product": "shaft", "due_at": "2026-12-20T07:16:37.542Z", "due_in_s": 3527.975, "planned_lead_s": 770.378, "on_time_probability": 0.7501}], "warnings": [], "service_level": null}');
INSERT INTO "batches" VALUES('mill','Größe ''B''','2026-12-20T06:17:53.151Z','a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e','{"machine": "mill", "batch_id": "Gr\u00f6\u00dfe ''B''", "quoted_at": "2026-12-20T06:17:53.151Z", "solve_ms": 69.0, "expected_cost": {"total": 0.1369673452920384, "earliness": 0.10856303961992336, "tardiness": 0.028404305672115052, "quoting": 0.0}, "jobs": [{"job_id": "=1+1", "product": "flange", "due_at": "2026-12-20T06:24:53.151Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "\u8ef8-1", "product": "shaft", "due_at": "2026-12-20T06:37:43.657Z", "due_in_s": 1190.506, "planned_lead_s": 770.378, "on_time_probability": 0.8333}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO "batches" VALUES('press','C','2026-12-20T06:17:53.431Z','a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9','{"machine": "press", "batch_id": "C", "quoted_at": "2026-12-20T06:17:53.431Z", "solve_ms": 107.3, "expected_cost": {"total": 0.11113709427246425, "earliness": 0.11111272191028666, "tardiness": 2.437236217758352e-05, "quoting": 0.0}, "jobs": [{"job_id": "C-1", "product": "flange", "due_at": "2026-12-20T06:24:53.431Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "C-2", "product": "flange", "due_at": "2026-12-20T06:31:53.431Z", "due_in_s": 840.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
CREATE TABLE cells (
	cell TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	hash TEXT NOT NULL, 
	subscriptions JSON NOT NULL, 
	PRIMARY KEY (cell)
);
INSERT INTO "cells" VALUES('main',22,'a48784931c5abe0eee425e59cb533cbd914c5bbc28a5b73d4432389da1962630','["#"]');
INSERT INTO "cells" VALUES('forming',5,'75fd377b3ba3e7ec1c6179e8c65cce7d672fdeb6c88f6592187f25b18dbfd13d','["#"]');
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
INSERT INTO "events" VALUES(1,'main',1,'lathe','settings','agent',NULL,NULL,NULL,'2026-12-20T06:17:49.034Z','2026-12-20T06:17:49.038Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'faf4ce4a34f61787884802b35a79b125bad2b8f46c3e51ea68bc04ac442dca01');
INSERT INTO "events" VALUES(2,'main',2,'mill','settings','agent',NULL,NULL,NULL,'2026-12-20T06:17:49.034Z','2026-12-20T06:17:49.038Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"7ce2d4bd3cb2522a"}}',NULL,'048135b6c261f34a453722ef6e7ebeab750d5988592782960577f255267ce870');
INSERT INTO "events" VALUES(3,'forming',1,'press','settings','agent',NULL,NULL,NULL,'2026-12-20T06:17:49.188Z','2026-12-20T06:17:49.207Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'fe8f4ceec8e40900a167413e7465e9501dd677cef39ab04265805c950c34e5f4');
INSERT INTO "events" VALUES(4,'main',3,'lathe','batch','mqtt',NULL,'duetime/lathe/batch',X'7B2262617463685F6964223A202241222C202270726F64756374223A20227368616674222C20226A6F6273223A20357D','2026-12-20T06:17:49.566Z','2026-12-20T06:17:49.567Z',NULL,'A',NULL,'ok','quoted A: 5 jobs, the last due 2026-12-20 07:16:37 UTC, expected cost 1.21; A-1 is next','{"models":[{"product":"shaft","version":1,"created_at":1797747469.567,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"A-1","batch_id":"A","product":"shaft","position":1,"quoted_at":1797747469.567,"due_at":1797748239.77,"quoted_on_time":0.8331,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140892946225858,"model_version":1,"planned_lead_s":770.203,"start_at":1797747469.567,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-2","batch_id":"A","product":"shaft","position":2,"quoted_at":1797747469.567,"due_at":1797748844.11,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.024242121094479815,"expected_cost":0.13390357388955595,"model_version":1,"planned_lead_s":854.137,"start_at":1797747989.973,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-3","batch_id":"A","product":"shaft","position":3,"quoted_at":1797747469.567,"due_at":1797749529.497,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.11943473845076141,"expected_cost":0.23379045137541424,"model_version":1,"planned_lead_s":825.921,"start_at":1797748703.576,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-4","batch_id":"A","product":"shaft","position":4,"quoted_at":1797747469.567,"due_at":1797750243.488,"quoted_on_time":0.7503,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.21860011677745825,"expected_cost":0.33063914473218525,"model_version":1,"planned_lead_s":799.578,"start_at":1797749443.91,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-5","batch_id":"A","product":"shaft","position":5,"quoted_at":1797747469.567,"due_at":1797750997.542,"quoted_on_time":0.7501,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.32332982183065684,"expected_cost":0.4288141506077459,"model_version":1,"planned_lead_s":770.378,"start_at":1797750227.164,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"A","quoted_at":1797747469.567,"content":"6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea","quote":{"machine":"lathe","batch_id":"A","quoted_at":"2026-12-20T06:17:49.567Z","solve_ms":26.0,"expected_cost":{"total":1.20855625006716,"earliness":0.24711893818151084,"tardiness":0.27583051373229284,"quoting":0.6856067981533563},"jobs":[{"job_id":"A-1","product":"shaft","due_at":"2026-12-20T06:30:39.770Z","due_in_s":770.203,"planned_lead_s":770.203,"on_time_probability":0.8331},{"job_id":"A-2","product":"shaft","due_at":"2026-12-20T06:40:44.110Z","due_in_s":1374.543,"planned_lead_s":854.137,"on_time_probability":0.75},{"job_id":"A-3","product":"shaft","due_at":"2026-12-20T06:52:09.497Z","due_in_s":2059.93,"planned_lead_s":825.921,"on_time_probability":0.75},{"job_id":"A-4","product":"shaft","due_at":"2026-12-20T07:04:03.488Z","due_in_s":2773.921,"planned_lead_s":799.578,"on_time_probability":0.7503},{"job_id":"A-5","product":"shaft","due_at":"2026-12-20T07:16:37.542Z","due_in_s":3527.975,"planned_lead_s":770.378,"on_time_probability":0.7501}],"warnings":[],"service_level":null}}],"machine":{"state":"waiting","job_id":"A-1","on_time_probability":0.8331,"revision":1}}','{"jobs_ahead":0,"terms":{"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}','26e728e6f13a6798f1507a1aaf738900491c1e0a3f044c16056ac89e255598e3');
INSERT INTO "events" VALUES(5,'main',4,'lathe','clock','agent',NULL,NULL,NULL,'2026-12-20T06:17:52.191Z','2026-12-20T06:17:52.191Z',NULL,NULL,NULL,'ok','start A-1 now','{"jobs":{"A-1":{"state":"released","released_at":1797747472.191}},"machine":{"state":"released","on_time_probability":0.83,"revision":2}}','{"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}','1b5722090229a2294ca93b01eb2a758a2a3a0144ad8b20df8687315bab8575d7');
INSERT INTO "events" VALUES(6,'main',5,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734353436392E353434303933367D','2026-12-20T05:44:29.544Z','2026-12-20T06:17:52.260Z',NULL,'A','A-1','ok','A-1 started; alert: A-1 has run for 33min 23s, where 10min 00s is usual','{"machine":{"reports_starts":true,"state":"running","on_time_probability":1.0,"revision":3},"jobs":{"A-1":{"state":"running","started_at":1797745469.544,"start_reported":true,"alerted":"overrun"}}}',NULL,'6359bdb812fb3f230089c8b77b6525f09e7d329d81309aa96db78c8443704ce6');
INSERT INTO "events" VALUES(7,'main',6,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734363336392E353434303933362C20226576656E745F6964223A20226531227D','2026-12-20T05:59:29.544Z','2026-12-20T06:17:52.310Z','e1','A','A-1','ok','A-1 completed 31min 10s early; A-2 starts in 8min 38s, at 2026-12-20 06:26:29 UTC','{"jobs":{"A-1":{"state":"completed","completed_at":1797746369.544,"lateness_s":-1870.226,"duration_s":900.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-2","on_time_probability":0.9112,"revision":4}}','{"next":{"job_id":"A-2","model_version":1,"planned_lead_s":854.137,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','a8793ce62e8aaad6358ae033a0300a81f4a4e232f537d4d7cd4609b8768de73a');
INSERT INTO "events" VALUES(8,'main',7,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T06:17:52.442Z','2026-12-20T06:17:52.445Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 2, from 1 job); A-2 starts in 6min 54s, at 2026-12-20 06:24:46 UTC','{"models":[{"product":"shaft","version":2,"created_at":1797747472.442,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.151297},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-2":{"model_version":2,"planned_lead_s":957.708,"start_at":1797747886.402},"A-3":{"model_version":2,"planned_lead_s":912.157,"start_at":1797748617.34},"A-4":{"model_version":2,"planned_lead_s":868.269,"start_at":1797749375.219},"A-5":{"model_version":2,"planned_lead_s":819.568,"start_at":1797750177.974}},"machine":{"on_time_probability":0.9487,"revision":5}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":957.708,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','17dd17b8d8a3ffea9a2d92eaf03c38a38a5ece445243da481c41b519c80b9d7d');
INSERT INTO "events" VALUES(9,'main',8,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226576656E745F6964223A20226531227D','2026-12-20T06:17:52.552Z','2026-12-20T06:17:52.552Z','e1',NULL,'A-1','duplicate','this event_id has been applied already',NULL,NULL,'ce366d3ea0b50d7d9e64faf2d48fac3ed92abc9ba3e306567773f0fab5f877ee');
INSERT INTO "events" VALUES(10,'main',9,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734363436392E353434303933367D','2026-12-20T06:01:09.544Z','2026-12-20T06:17:52.581Z',NULL,'A','A-2','ok','A-2 started 23min 37s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797746469.544,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":6}}',NULL,'1e3b9e5b6ac4ba7d9d6ea90d92a81c4a0dc8d98702b1fce519673d08c855829b');
INSERT INTO "events" VALUES(11,'main',10,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20227363726170706564223A20747275652C20226174223A20313739373734363536392E353434303933367D','2026-12-20T06:02:49.544Z','2026-12-20T06:17:52.622Z',NULL,'A','A-2','ok','A-2 scrapped, to run again for the same date; A-2 starts in 6min 54s, at 2026-12-20 06:24:46 UTC','{"jobs":{"A-2":{"state":"waiting","scraps":1,"scrapped_at":1797746569.544,"started_at":null,"start_reported":false}},"machine":{"state":"waiting","on_time_probability":0.9487,"revision":7}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":957.708,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','353820ec87be8f5bc88fc72ff770248699b4ee27d1c5d78908772056b6267a80');
INSERT INTO "events" VALUES(12,'main',11,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734363636392E353434303933367D','2026-12-20T06:04:29.544Z','2026-12-20T06:17:52.691Z',NULL,'A','A-2','ok','A-2 started 20min 17s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797746669.544,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":8}}',NULL,'687506bfd1ac6473dcf7f448d1c34be06584de3dd4783165309a3815f9ff286c');
INSERT INTO "events" VALUES(13,'main',12,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734373336392E353434303933367D','2026-12-20T06:16:09.544Z','2026-12-20T06:17:52.724Z',NULL,'A','A-2','ok','A-2 completed 24min 35s early; A-3 starts in 19min 05s, at 2026-12-20 06:36:57 UTC','{"jobs":{"A-2":{"state":"completed","completed_at":1797747369.544,"lateness_s":-1474.566,"duration_s":700.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-3","on_time_probability":0.9338,"revision":9}}','{"next":{"job_id":"A-3","model_version":2,"planned_lead_s":912.157,"jobs_behind":2,"gaps_s":[713.991,754.054]}}','e3901f55c2d609d250decfbf70aa1fd565ab9b65903d4f246a42a1cb69e574a6');
INSERT INTO "events" VALUES(14,'main',13,'lathe','exclude','mqtt',NULL,'duetime/lathe/exclude',X'7B226A6F625F6964223A2022412D32222C2022726561736F6E223A2022746F6F6C206368616E6765227D','2026-12-20T06:17:52.757Z','2026-12-20T06:17:52.758Z',NULL,'A','A-2','ok','A-2 is kept out of learning (tool change)','{"jobs":{"A-2":{"sample":"excluded"}}}',NULL,'389290c3663ba80024bedbaa2889fb55bc19f10ee78f2e17914bdd739dfdf818');
INSERT INTO "events" VALUES(15,'main',14,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T06:17:52.998Z','2026-12-20T06:17:53.004Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 3, from 1 job)','{"models":[{"product":"shaft","version":3,"created_at":1797747472.998,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.151297},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-3":{"model_version":3},"A-4":{"model_version":3},"A-5":{"model_version":3}}}',NULL,'695a8391b31f5f113636cd957e18ef7794b147ad6b4520c3e050c6cdfde75a57');
INSERT INTO "events" VALUES(16,'main',15,'lathe','cancel','mqtt',NULL,'duetime/lathe/cancel',X'7B226A6F625F6964223A2022412D35227D','2026-12-20T06:17:53.031Z','2026-12-20T06:17:53.031Z',NULL,'A','A-5','ok','cancelled A-5; A-3 starts in 19min 37s, at 2026-12-20 06:37:30 UTC','{"jobs":{"A-5":{"state":"cancelled"},"A-3":{"planned_lead_s":879.255,"start_at":1797748650.242},"A-4":{"planned_lead_s":819.568,"start_at":1797749423.92}},"machine":{"on_time_probability":0.894,"revision":10}}','{"next":{"job_id":"A-3","model_version":3,"planned_lead_s":879.255,"jobs_behind":1,"gaps_s":[713.991]}}','4932ca55db7551deaaf999dae93ca64d3cbbacfb05f548969b33d2d19b545625');
INSERT INTO "events" VALUES(17,'main',16,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D33227D','2026-12-20T06:17:53.080Z','2026-12-20T06:17:53.080Z',NULL,'A','A-3','ok','A-3 started 19min 37s too soon','{"jobs":{"A-3":{"state":"running","started_at":1797747473.08,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":11}}',NULL,'22742094ed0f0dbbb4a76432ad4e36d98e3fb0e7759e3beeceba687dc860deef');
INSERT INTO "events" VALUES(18,'main',17,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'FFFE007B80','2026-12-20T06:17:53.108Z','2026-12-20T06:17:53.112Z',NULL,NULL,NULL,'rejected','payload: "笀�" is not JSON (Expecting value: line 1 column 1 (char 0)); send an object such as {"job_id": "B1-1"}',NULL,NULL,'00a32beb7a55b8b64c287c3b142843ee13ac0af3e748118e6912034454332c12');
INSERT INTO "events" VALUES(19,'main',18,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A20226E6F7768657265227D','2026-12-20T06:17:53.129Z','2026-12-20T06:17:53.130Z',NULL,NULL,'nowhere','rejected','job_id: "nowhere" is not a job of lathe; the current job is "A-3"',NULL,NULL,'2783301bd7c9b78d0ba1631659d383983552df120b18c5c608c586cb8b30dfe5');
INSERT INTO "events" VALUES(20,'main',19,'mill','batch','mqtt',NULL,'duetime/mill/batch',X'7B2262617463685F6964223A202247725C75303066365C75303064666520274227222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A205B223D312B31222C207B226A6F625F6964223A20225C75386566382D31222C202270726F64756374223A20227368616674227D5D7D','2026-12-20T06:17:53.151Z','2026-12-20T06:17:53.151Z',NULL,'Größe ''B''',NULL,'ok','quoted Größe ''B'': 2 jobs, the last due 2026-12-20 07:37:43 CET, expected cost 0.137; =1+1 is next','{"models":[{"product":"flange","version":1,"created_at":1797747473.151,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0},{"product":"shaft","version":1,"created_at":1797747473.151,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"=1+1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"flange","position":1,"quoted_at":1797747473.151,"due_at":1797747893.151,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05556212391404929,"model_version":1,"planned_lead_s":420.0,"start_at":1797747473.151,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"\u8ef8-1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"shaft","position":2,"quoted_at":1797747473.151,"due_at":1797748663.657,"quoted_on_time":0.8333,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140522137798911,"model_version":1,"planned_lead_s":770.378,"start_at":1797747893.279,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":1797747473.151,"content":"a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e","quote":{"machine":"mill","batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":"2026-12-20T06:17:53.151Z","solve_ms":69.0,"expected_cost":{"total":0.1369673452920384,"earliness":0.10856303961992336,"tardiness":0.028404305672115052,"quoting":0.0},"jobs":[{"job_id":"=1+1","product":"flange","due_at":"2026-12-20T06:24:53.151Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"\u8ef8-1","product":"shaft","due_at":"2026-12-20T06:37:43.657Z","due_in_s":1190.506,"planned_lead_s":770.378,"on_time_probability":0.8333}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"=1+1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false},"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}','9384bf632c2e33cfe31a6ca96f0178535cb8f9f4f2e1e5f9b30905f5ac9b2629');
INSERT INTO "events" VALUES(21,'main',20,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A2022636F6F6C616E74222C20226174223A20313739373734373431392E353434303933367D','2026-12-20T06:16:59.544Z','2026-12-20T06:17:53.287Z',NULL,NULL,NULL,'ok','down (coolant)','{"machine":{"down_since":1797747419.544,"down_reason":"coolant","state":"down","on_time_probability":0.6667,"revision":2}}',NULL,'0c1014bdfa0bae900806471f4f419bd8c1f4c0d319ccfdd4f3c07f63c373d33f');
INSERT INTO "events" VALUES(22,'main',21,'mill','up','mqtt',NULL,'duetime/mill/up',X'7B7D','2026-12-20T06:17:53.326Z','2026-12-20T06:17:53.326Z',NULL,NULL,NULL,'ok','up again; start =1+1 now','{"machine":{"stops":[[1797747419.544,1797747473.326]],"down_since":null,"down_reason":null,"state":"released","revision":3},"jobs":{"=1+1":{"start_at":1797747473.326,"state":"released","released_at":1797747473.326}}}','{"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}','898b1618ae3e6d4f950d51ecc3ae762b78e6e0d3d38aed8099aad72e18338a53');
INSERT INTO "events" VALUES(23,'main',22,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A20227370696E646C65227D','2026-12-20T06:17:53.368Z','2026-12-20T06:17:53.368Z',NULL,NULL,NULL,'ok','down (spindle)','{"machine":{"down_since":1797747473.368,"down_reason":"spindle","state":"down","revision":4}}',NULL,'a48784931c5abe0eee425e59cb533cbd914c5bbc28a5b73d4432389da1962630');
INSERT INTO "events" VALUES(24,'forming',2,'press','batch','mqtt',NULL,'duetime/press/batch',X'7B2262617463685F6964223A202243222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A20327D','2026-12-20T06:17:53.430Z','2026-12-20T06:17:53.431Z',NULL,'C',NULL,'ok','quoted C: 2 jobs, the last due 2026-12-20 06:31:53 UTC, expected cost 0.111; C-1 is next','{"models":[{"product":"flange","version":1,"created_at":1797747473.431,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0}],"new_jobs":[{"job_id":"C-1","batch_id":"C","product":"flange","position":1,"quoted_at":1797747473.431,"due_at":1797747893.431,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.055566527968805964,"model_version":1,"planned_lead_s":420.0,"start_at":1797747473.431,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"C-2","batch_id":"C","product":"flange","position":2,"quoted_at":1797747473.431,"due_at":1797748313.431,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05557056630365829,"model_version":1,"planned_lead_s":420.0,"start_at":1797747893.431,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"C","quoted_at":1797747473.431,"content":"a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9","quote":{"machine":"press","batch_id":"C","quoted_at":"2026-12-20T06:17:53.431Z","solve_ms":107.3,"expected_cost":{"total":0.11113709427246425,"earliness":0.11111272191028666,"tardiness":2.437236217758352e-05,"quoting":0.0},"jobs":[{"job_id":"C-1","product":"flange","due_at":"2026-12-20T06:24:53.431Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"C-2","product":"flange","due_at":"2026-12-20T06:31:53.431Z","due_in_s":840.0,"planned_lead_s":420.0,"on_time_probability":1.0}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"C-1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false}},"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','1a074a00f9a26ffa18eca7572c7149183ccaca66836a8bbd8b282e21a7dec242');
INSERT INTO "events" VALUES(25,'forming',3,'press','clock','agent',NULL,NULL,NULL,'2026-12-20T06:17:53.562Z','2026-12-20T06:17:53.562Z',NULL,NULL,NULL,'ok','start C-1 now','{"jobs":{"C-1":{"state":"released","released_at":1797747473.562}},"machine":{"state":"released","on_time_probability":0.6667,"revision":2}}','{"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','dac169f0a993767a1ad3b862a3628d38a15943503ad2b24bc4f98212eb22ce5d');
INSERT INTO "events" VALUES(26,'forming',4,'press','signal','signal',NULL,'plant/press/count',X'3635353335','2026-12-20T06:17:53.600Z','2026-12-20T06:17:53.601Z',NULL,NULL,NULL,'ok','plant/press/count reads 65535; counting from there','{"machine":{"readings":{"plant/press/count counter":{"value":65535,"job_id":null,"at":null}}}}',NULL,'3472dfc402d2655d8f867b0b3550e966b6f3a09526d8b6133e213593a5dba677');
INSERT INTO "events" VALUES(27,'forming',5,'press','signal','signal',NULL,'plant/press/count',X'30','2026-12-20T06:17:53.630Z','2026-12-20T06:17:53.631Z',NULL,'C','C-1','ok','plant/press/count reads 0; C-1 completed 7min 00s early; C-2 starts in 7min 00s, at 2026-12-20 06:24:53 UTC','{"machine":{"readings":{"plant/press/count counter":{"value":0,"job_id":null,"at":null}},"state":"waiting","job_id":"C-2","on_time_probability":1.0,"revision":3},"jobs":{"C-1":{"state":"completed","completed_at":1797747473.63,"lateness_s":-419.801,"started_at":1797747473.562,"duration_s":0.068,"sample":"suspect"}}}','{"next":{"job_id":"C-2","model_version":1,"planned_lead_s":420.0,"jobs_behind":0,"gaps_s":[]}}','75fd377b3ba3e7ec1c6179e8c65cce7d672fdeb6c88f6592187f25b18dbfd13d');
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
INSERT INTO "jobs" VALUES(1,'lathe','A-1','A','shaft',1,'completed','2026-12-20T06:17:49.567Z','2026-12-20T06:30:39.770Z',0.8331,1.0,5.0,0.0,8.14089294622585835092e-02,1,770.203,'2026-12-20T06:17:49.567Z','2026-12-20T06:17:52.191Z','2026-12-20T05:44:29.544Z',1,'2026-12-20T05:59:29.544Z',-1870.226,900.0,'used',0,NULL,0,'overrun','2026-12-20T06:17:52.310Z');
INSERT INTO "jobs" VALUES(2,'lathe','A-2','A','shaft',2,'completed','2026-12-20T06:17:49.567Z','2026-12-20T06:40:44.110Z',0.75,1.0,5.0,2.42421210944798147524e-02,1.33903573889555954634e-01,2,957.708,'2026-12-20T06:24:46.402Z',NULL,'2026-12-20T06:04:29.544Z',1,'2026-12-20T06:16:09.544Z',-1474.566,700.0,'excluded',1,'2026-12-20T06:02:49.544Z',0,NULL,'2026-12-20T06:17:52.758Z');
INSERT INTO "jobs" VALUES(3,'lathe','A-3','A','shaft',3,'running','2026-12-20T06:17:49.567Z','2026-12-20T06:52:09.497Z',0.75,1.0,5.0,1.19434738450761412931e-01,2.33790451375414237711e-01,3,879.255,'2026-12-20T06:37:30.242Z',NULL,'2026-12-20T06:17:53.080Z',1,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.080Z');
INSERT INTO "jobs" VALUES(4,'lathe','A-4','A','shaft',4,'waiting','2026-12-20T06:17:49.567Z','2026-12-20T07:04:03.488Z',0.7503,1.0,5.0,2.18600116777458247652e-01,3.30639144732185252806e-01,3,819.568,'2026-12-20T06:50:23.920Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.031Z');
INSERT INTO "jobs" VALUES(5,'lathe','A-5','A','shaft',5,'cancelled','2026-12-20T06:17:49.567Z','2026-12-20T07:16:37.542Z',0.7501,1.0,5.0,3.23329821830656838343e-01,4.28814150607745914189e-01,3,819.568,'2026-12-20T07:02:57.974Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.031Z');
INSERT INTO "jobs" VALUES(6,'mill','=1+1','Größe ''B''','flange',1,'released','2026-12-20T06:17:53.151Z','2026-12-20T06:24:53.151Z',1.0,2.0,18.0,0.0,5.55621239140492925723e-02,1,420.0,'2026-12-20T06:17:53.326Z','2026-12-20T06:17:53.326Z',NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.326Z');
INSERT INTO "jobs" VALUES(7,'mill','軸-1','Größe ''B''','shaft',2,'waiting','2026-12-20T06:17:53.151Z','2026-12-20T06:37:43.657Z',0.8333,1.0,5.0,0.0,8.14052213779891120637e-02,1,770.378,'2026-12-20T06:24:53.279Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.151Z');
INSERT INTO "jobs" VALUES(8,'press','C-1','C','flange',1,'completed','2026-12-20T06:17:53.431Z','2026-12-20T06:24:53.431Z',1.0,2.0,18.0,0.0,5.5566527968805963511e-02,1,420.0,'2026-12-20T06:17:53.431Z','2026-12-20T06:17:53.562Z','2026-12-20T06:17:53.562Z',0,'2026-12-20T06:17:53.630Z',-419.801,0.068,'suspect',0,NULL,0,NULL,'2026-12-20T06:17:53.631Z');
INSERT INTO "jobs" VALUES(9,'press','C-2','C','flange',2,'waiting','2026-12-20T06:17:53.431Z','2026-12-20T06:31:53.431Z',1.0,2.0,18.0,0.0,5.557056630365828781e-02,1,420.0,'2026-12-20T06:24:53.431Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:17:53.431Z');
CREATE TABLE machines (
	machine TEXT NOT NULL, 
	state TEXT, 
	job_id TEXT, 
	on_time_probability DOUBLE, 
	revision BIGINT, 
	reports_starts BOOLEAN, 
	down_since TEXT, 
	down_until TEXT, 
	down_reason TEXT, 
	stops JSON, 
	readings JSON, 
	calendar TEXT, 
	PRIMARY KEY (machine)
);
INSERT INTO "machines" VALUES('lathe','running','A-3',1.0,11,1,NULL,NULL,NULL,NULL,NULL,'dc937b59892604f5');
INSERT INTO "machines" VALUES('mill','down','=1+1',0.6667,4,NULL,'2026-12-20T06:17:53.368Z',NULL,'spindle','[[1797747419.544, 1797747473.326]]',NULL,'7ce2d4bd3cb2522a');
INSERT INTO "machines" VALUES('press','waiting','C-2',1.0,3,NULL,NULL,NULL,NULL,NULL,'{"plant/press/count counter": {"value": 0, "job_id": null, "at": null}}','dc937b59892604f5');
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
INSERT INTO "models" VALUES('lathe','shaft',1,'2026-12-20T06:17:49.567Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',2,'2026-12-20T06:17:52.442Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.151297}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',3,'2026-12-20T06:17:52.998Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.151297}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','flange',1,'2026-12-20T06:17:53.151Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','shaft',1,'2026-12-20T06:17:53.151Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('press','flange',1,'2026-12-20T06:17:53.431Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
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
