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
INSERT INTO "batches" VALUES('lathe','A','2026-12-20T06:48:07.447Z','6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea','{"machine": "lathe", "batch_id": "A", "quoted_at": "2026-12-20T06:48:07.447Z", "solve_ms": 9.4, "expected_cost": {"total": 1.2085562500671685, "earliness": 0.24711893818179828, "tardiness": 0.275830513732014, "quoting": 0.6856067981533563}, "jobs": [{"job_id": "A-1", "product": "shaft", "due_at": "2026-12-20T07:00:57.650Z", "due_in_s": 770.203, "planned_lead_s": 770.203, "on_time_probability": 0.8331}, {"job_id": "A-2", "product": "shaft", "due_at": "2026-12-20T07:11:01.990Z", "due_in_s": 1374.543, "planned_lead_s": 854.137, "on_time_probability": 0.75}, {"job_id": "A-3", "product": "shaft", "due_at": "2026-12-20T07:22:27.377Z", "due_in_s": 2059.93, "planned_lead_s": 825.921, "on_time_probability": 0.75}, {"job_id": "A-4", "product": "shaft", "due_at": "2026-12-20T07:34:21.368Z", "due_in_s": 2773.921, "planned_lead_s": 799.578, "on_time_probability": 0.7503}, {"job_id": "A-5", "product": "shaft", "due_at": "2026-12-20T07:46:55.422Z", "due_in_s": 3527.975, "planned_lead_s": 770.378, "on_time_probability": 0.7501}], "warnings": [], "service_level": null}');
INSERT INTO "batches" VALUES('mill','Größe ''B''','2026-12-20T06:48:09.939Z','a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e','{"machine": "mill", "batch_id": "Gr\u00f6\u00dfe ''B''", "quoted_at": "2026-12-20T06:48:09.939Z", "solve_ms": 22.0, "expected_cost": {"total": 0.13696734529203833, "earliness": 0.10856303962031769, "tardiness": 0.028404305671720635, "quoting": 0.0}, "jobs": [{"job_id": "=1+1", "product": "flange", "due_at": "2026-12-20T06:55:09.939Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "\u8ef8-1", "product": "shaft", "due_at": "2026-12-20T07:08:00.445Z", "due_in_s": 1190.506, "planned_lead_s": 770.378, "on_time_probability": 0.8333}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO "batches" VALUES('press','C','2026-12-20T06:48:10.020Z','a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9','{"machine": "press", "batch_id": "C", "quoted_at": "2026-12-20T06:48:10.020Z", "solve_ms": 13.4, "expected_cost": {"total": 0.1111111111111111, "earliness": 0.1111111111111111, "tardiness": 0.0, "quoting": 0.0}, "jobs": [{"job_id": "C-1", "product": "flange", "due_at": "2026-12-20T06:55:10.020Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "C-2", "product": "flange", "due_at": "2026-12-20T07:02:10.020Z", "due_in_s": 840.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
CREATE TABLE cells (
	cell TEXT NOT NULL, 
	seq BIGINT NOT NULL, 
	hash TEXT NOT NULL, 
	session_key TEXT NOT NULL, 
	subscriptions JSON NOT NULL, 
	PRIMARY KEY (cell)
);
INSERT INTO "cells" VALUES('main',23,'3202e5331512dafc375c24d3483d99b5384a445b3b0e1c9e576f080c63515aba','99bd52f849e231ce','["#"]');
INSERT INTO "cells" VALUES('forming',5,'8c199e3f6f14dada2afa12c2354353c20ec9b0914f05c9c6c3aa79028bd69cca','1466f30208b0a43e','["#"]');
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
INSERT INTO "events" VALUES(1,'forming',1,'press','settings','agent',NULL,NULL,NULL,'2026-12-20T06:48:07.234Z','2026-12-20T06:48:07.234Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'c428d6ebee43e66cb84999d2d044ffc818f2e47714c068abf295fdd007bc06bd');
INSERT INTO "events" VALUES(2,'main',1,'lathe','settings','agent',NULL,NULL,NULL,'2026-12-20T06:48:07.227Z','2026-12-20T06:48:07.244Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"dc937b59892604f5"}}',NULL,'ef84f26df65b7773e465da5e9ce5cf9559ad53ff086d2c7a2a172270fd61a1f2');
INSERT INTO "events" VALUES(3,'main',2,'mill','settings','agent',NULL,NULL,NULL,'2026-12-20T06:48:07.227Z','2026-12-20T06:48:07.244Z',NULL,NULL,NULL,'ok','enrolled','{"machine":{"calendar":"7ce2d4bd3cb2522a"}}',NULL,'cd7a8b02248f5b77f2ab07e3b122e6b8f7290f5b47a8fb95da7cb6bc68bd6cf6');
INSERT INTO "events" VALUES(4,'main',3,'lathe','batch','mqtt',NULL,'duetime/lathe/batch',X'7B2262617463685F6964223A202241222C202270726F64756374223A20227368616674222C20226A6F6273223A20357D','2026-12-20T06:48:07.447Z','2026-12-20T06:48:07.447Z',NULL,'A',NULL,'ok','quoted A: 5 jobs, the last due 2026-12-20 07:46:55 UTC, expected cost 1.21; A-1 is next','{"models":[{"product":"shaft","version":1,"created_at":1797749287.447,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"A-1","batch_id":"A","product":"shaft","position":1,"quoted_at":1797749287.447,"due_at":1797750057.65,"quoted_on_time":0.8331,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140892946225858,"model_version":1,"planned_lead_s":770.203,"start_at":1797749287.447,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-2","batch_id":"A","product":"shaft","position":2,"quoted_at":1797749287.447,"due_at":1797750661.99,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.024242121094479815,"expected_cost":0.13390357388955595,"model_version":1,"planned_lead_s":854.137,"start_at":1797749807.853,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-3","batch_id":"A","product":"shaft","position":3,"quoted_at":1797749287.447,"due_at":1797751347.377,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.11943473845076141,"expected_cost":0.23379045137541424,"model_version":1,"planned_lead_s":825.921,"start_at":1797750521.456,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-4","batch_id":"A","product":"shaft","position":4,"quoted_at":1797749287.447,"due_at":1797752061.368,"quoted_on_time":0.7503,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.21860011677745825,"expected_cost":0.33063914473218525,"model_version":1,"planned_lead_s":799.578,"start_at":1797751261.79,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-5","batch_id":"A","product":"shaft","position":5,"quoted_at":1797749287.447,"due_at":1797752815.422,"quoted_on_time":0.7501,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.32332982183065684,"expected_cost":0.4288141506077545,"model_version":1,"planned_lead_s":770.378,"start_at":1797752045.044,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"A","quoted_at":1797749287.447,"content":"6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea","quote":{"machine":"lathe","batch_id":"A","quoted_at":"2026-12-20T06:48:07.447Z","solve_ms":9.4,"expected_cost":{"total":1.2085562500671685,"earliness":0.24711893818179828,"tardiness":0.275830513732014,"quoting":0.6856067981533563},"jobs":[{"job_id":"A-1","product":"shaft","due_at":"2026-12-20T07:00:57.650Z","due_in_s":770.203,"planned_lead_s":770.203,"on_time_probability":0.8331},{"job_id":"A-2","product":"shaft","due_at":"2026-12-20T07:11:01.990Z","due_in_s":1374.543,"planned_lead_s":854.137,"on_time_probability":0.75},{"job_id":"A-3","product":"shaft","due_at":"2026-12-20T07:22:27.377Z","due_in_s":2059.93,"planned_lead_s":825.921,"on_time_probability":0.75},{"job_id":"A-4","product":"shaft","due_at":"2026-12-20T07:34:21.368Z","due_in_s":2773.921,"planned_lead_s":799.578,"on_time_probability":0.7503},{"job_id":"A-5","product":"shaft","due_at":"2026-12-20T07:46:55.422Z","due_in_s":3527.975,"planned_lead_s":770.378,"on_time_probability":0.7501}],"warnings":[],"service_level":null}}],"machine":{"state":"waiting","job_id":"A-1","on_time_probability":0.8331,"revision":1}}','{"jobs_ahead":0,"terms":{"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}','b136e00e4ceaf7ae1265e76ca2c26966b2cb2ebd2154139a7fc808fd46ec39b4');
INSERT INTO "events" VALUES(5,'main',4,'lathe','clock','agent',NULL,NULL,NULL,'2026-12-20T06:48:07.487Z','2026-12-20T06:48:07.488Z',NULL,NULL,NULL,'ok','start A-1 now','{"jobs":{"A-1":{"state":"released","released_at":1797749287.488}},"machine":{"state":"released","revision":2}}','{"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}','28e5f5502ca16d7228c7df19f57e87f1e407105ba027468160005d9c55fd9b3f');
INSERT INTO "events" VALUES(6,'main',5,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734373238372E343335383039317D','2026-12-20T06:14:47.436Z','2026-12-20T06:48:07.504Z',NULL,'A','A-1','ok','A-1 started; alert: A-1 has run for 33min 20s, where 10min 00s is usual','{"machine":{"reports_starts":true,"state":"running","on_time_probability":1.0,"revision":3},"jobs":{"A-1":{"state":"running","started_at":1797747287.436,"start_reported":true,"alerted":"overrun"}}}',NULL,'ddf92dd23961751042589dd9b7d534683c012bb0b8b7c0e7dcbe2488f66fdaf6');
INSERT INTO "events" VALUES(7,'main',6,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226174223A20313739373734383138372E343335383039312C20226576656E745F6964223A20226531227D','2026-12-20T06:29:47.436Z','2026-12-20T06:48:07.552Z','e1','A','A-1','ok','A-1 completed 31min 10s early; A-2 starts in 8min 40s, at 2026-12-20 06:56:47 UTC','{"jobs":{"A-1":{"state":"completed","completed_at":1797748187.436,"lateness_s":-1870.214,"duration_s":900.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-2","on_time_probability":0.9112,"revision":4}}','{"next":{"job_id":"A-2","model_version":1,"planned_lead_s":854.137,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','de4145f9cc9a617d9632b5cf835303e35b87541c698c2e94af1fa239cf229c7b');
INSERT INTO "events" VALUES(8,'main',7,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T06:48:07.875Z','2026-12-20T06:48:07.875Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 2, from 1 job); A-2 starts in 6min 50s, at 2026-12-20 06:54:57 UTC','{"models":[{"product":"shaft","version":2,"created_at":1797749287.875,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-2":{"model_version":2,"planned_lead_s":964.404,"start_at":1797749697.586},"A-3":{"model_version":2,"planned_lead_s":917.794,"start_at":1797750429.583},"A-4":{"model_version":2,"planned_lead_s":872.555,"start_at":1797751188.813},"A-5":{"model_version":2,"planned_lead_s":822.226,"start_at":1797751993.196}},"machine":{"on_time_probability":0.9487,"revision":5}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.404,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','c92b6b9a5577ed30a7b25b92a89fcd3c6183986970c577408193d39f7baa1ceb');
INSERT INTO "events" VALUES(9,'main',8,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D31222C20226576656E745F6964223A20226531227D','2026-12-20T06:48:07.963Z','2026-12-20T06:48:07.964Z','e1',NULL,'A-1','duplicate','this event_id has been applied already',NULL,NULL,'955294894f1e13f0cc57e4caabb253be81daa20709503a5c79819b9c4b59cddd');
INSERT INTO "events" VALUES(10,'main',9,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734383238372E343335383039317D','2026-12-20T06:31:27.436Z','2026-12-20T06:48:07.978Z',NULL,'A','A-2','ok','A-2 started 23min 30s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797748287.436,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":6}}',NULL,'556c4b4620c809ab078df8e8e0af66675355b17359a2e787a6ade703dfcbd61a');
INSERT INTO "events" VALUES(11,'main',10,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20227363726170706564223A20747275652C20226174223A20313739373734383338372E343335383039317D','2026-12-20T06:33:07.436Z','2026-12-20T06:48:07.999Z',NULL,'A','A-2','ok','A-2 scrapped, to run again for the same date; A-2 starts in 6min 50s, at 2026-12-20 06:54:57 UTC','{"jobs":{"A-2":{"state":"waiting","scraps":1,"scrapped_at":1797748387.436,"started_at":null,"start_reported":false}},"machine":{"state":"waiting","on_time_probability":0.9487,"revision":7}}','{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.404,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}','03ce8920a234876386c0a70d45dc786b33d7346eef6ee48c11f6b23584822ddd');
INSERT INTO "events" VALUES(12,'main',11,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734383438372E343335383039317D','2026-12-20T06:34:47.436Z','2026-12-20T06:48:08.030Z',NULL,'A','A-2','ok','A-2 started 20min 10s too soon','{"jobs":{"A-2":{"state":"running","started_at":1797748487.436,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":8}}',NULL,'14d2635537f227bd99d304500459035a1c63a4f95928e61a2ba69f72d5b25324');
INSERT INTO "events" VALUES(13,'main',12,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A2022412D32222C20226174223A20313739373734393138372E343335383039317D','2026-12-20T06:46:27.436Z','2026-12-20T06:48:08.043Z',NULL,'A','A-2','ok','A-2 completed 24min 35s early; A-3 starts in 19min 02s, at 2026-12-20 07:07:09 UTC','{"jobs":{"A-2":{"state":"completed","completed_at":1797749187.436,"lateness_s":-1474.554,"duration_s":700.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-3","on_time_probability":0.9338,"revision":9}}','{"next":{"job_id":"A-3","model_version":2,"planned_lead_s":917.794,"jobs_behind":2,"gaps_s":[713.991,754.054]}}','93374b3baf46f9a7c9f39c4813dee6566e43ca956a5f94abd587556df9994bee');
INSERT INTO "events" VALUES(14,'main',13,'lathe','exclude','mqtt',NULL,'duetime/lathe/exclude',X'7B226A6F625F6964223A2022412D32222C2022726561736F6E223A2022746F6F6C206368616E6765227D','2026-12-20T06:48:08.066Z','2026-12-20T06:48:08.067Z',NULL,'A','A-2','ok','A-2 is kept out of learning (tool change)','{"jobs":{"A-2":{"sample":"excluded"}}}',NULL,'a4dd4b7aa3726c110c9ddffb4058068a313b2dd50544934b8f76b9f1ceeb9cc6');
INSERT INTO "events" VALUES(15,'main',14,'lathe','refit','agent',NULL,NULL,NULL,'2026-12-20T06:48:09.857Z','2026-12-20T06:48:09.858Z',NULL,NULL,NULL,'ok','shaft now takes 10min 24s ± 3min 06s (model 3, from 1 job)','{"models":[{"product":"shaft","version":3,"created_at":1797749289.858,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-3":{"model_version":3},"A-4":{"model_version":3},"A-5":{"model_version":3}}}',NULL,'775256264837b2a2bb0a957715cccadfc6706d4beab28eb38af7348515166994');
INSERT INTO "events" VALUES(16,'main',15,'lathe','cancel','mqtt',NULL,'duetime/lathe/cancel',X'7B226A6F625F6964223A2022412D35227D','2026-12-20T06:48:09.866Z','2026-12-20T06:48:09.866Z',NULL,'A','A-5','ok','cancelled A-5; A-3 starts in 19min 34s, at 2026-12-20 07:07:43 UTC','{"jobs":{"A-5":{"state":"cancelled"},"A-3":{"planned_lead_s":883.686,"start_at":1797750463.691},"A-4":{"planned_lead_s":822.226,"start_at":1797751239.142}},"machine":{"on_time_probability":0.9156,"revision":10}}','{"next":{"job_id":"A-3","model_version":3,"planned_lead_s":883.686,"jobs_behind":1,"gaps_s":[713.991]}}','2a95e2e3b82e0700e2242301ad00058d2f67507a66cc8d6e54d2660e6b2fa049');
INSERT INTO "events" VALUES(17,'main',16,'lathe','started','mqtt',NULL,'duetime/lathe/started',X'7B226A6F625F6964223A2022412D33227D','2026-12-20T06:48:09.887Z','2026-12-20T06:48:09.887Z',NULL,'A','A-3','ok','A-3 started 19min 34s too soon','{"jobs":{"A-3":{"state":"running","started_at":1797749289.887,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":11}}',NULL,'c8e9ae41ec37dc6cdd9cf02b63cf5e6e97dc12ce0fb5b9cd6078f2618d8135f1');
INSERT INTO "events" VALUES(18,'main',17,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'FFFE007B80','2026-12-20T06:48:09.908Z','2026-12-20T06:48:09.908Z',NULL,NULL,NULL,'rejected','payload: "笀�" is not JSON (Expecting value: line 1 column 1 (char 0)); send an object such as {"job_id": "B1-1"}',NULL,NULL,'8f318ad80178631edd46afabd0a476053cac4ae58b0805812483e98cc1c663ae');
INSERT INTO "events" VALUES(19,'main',18,'lathe','completed','mqtt',NULL,'duetime/lathe/completed',X'7B226A6F625F6964223A20226E6F7768657265227D','2026-12-20T06:48:09.917Z','2026-12-20T06:48:09.917Z',NULL,NULL,'nowhere','rejected','job_id: "nowhere" is not a job of lathe; the current job is "A-3"',NULL,NULL,'9e207add7f1d91e117fb1b50a7fb3c897af92593044854000bf5098bb818a9dc');
INSERT INTO "events" VALUES(20,'main',19,'mill','batch','mqtt',NULL,'duetime/mill/batch',X'7B2262617463685F6964223A202247725C75303066365C75303064666520274227222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A205B223D312B31222C207B226A6F625F6964223A20225C75386566382D31222C202270726F64756374223A20227368616674227D5D7D','2026-12-20T06:48:09.938Z','2026-12-20T06:48:09.939Z',NULL,'Größe ''B''',NULL,'ok','quoted Größe ''B'': 2 jobs, the last due 2026-12-20 08:08:00 CET, expected cost 0.137; =1+1 is next','{"models":[{"product":"flange","version":1,"created_at":1797749289.939,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0},{"product":"shaft","version":1,"created_at":1797749289.939,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"=1+1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"flange","position":1,"quoted_at":1797749289.939,"due_at":1797749709.939,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05556212391404929,"model_version":1,"planned_lead_s":420.0,"start_at":1797749289.939,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"\u8ef8-1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"shaft","position":2,"quoted_at":1797749289.939,"due_at":1797750480.445,"quoted_on_time":0.8333,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140522137798901,"model_version":1,"planned_lead_s":770.378,"start_at":1797749710.067,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":1797749289.939,"content":"a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e","quote":{"machine":"mill","batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":"2026-12-20T06:48:09.939Z","solve_ms":22.0,"expected_cost":{"total":0.13696734529203833,"earliness":0.10856303962031769,"tardiness":0.028404305671720635,"quoting":0.0},"jobs":[{"job_id":"=1+1","product":"flange","due_at":"2026-12-20T06:55:09.939Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"\u8ef8-1","product":"shaft","due_at":"2026-12-20T07:08:00.445Z","due_in_s":1190.506,"planned_lead_s":770.378,"on_time_probability":0.8333}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"=1+1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false},"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}','0f43d5183f9dbe5dd3aa9ec11d252a4f81907702c1cb2485beba742d8eef3e46');
INSERT INTO "events" VALUES(21,'main',20,'mill','clock','agent',NULL,NULL,NULL,'2026-12-20T06:48:09.973Z','2026-12-20T06:48:09.974Z',NULL,NULL,NULL,'ok','start =1+1 now','{"jobs":{"=1+1":{"state":"released","released_at":1797749289.974}},"machine":{"state":"released","on_time_probability":0.6667,"revision":2}}','{"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}','d26391c4ccf769f040edfbe77e9f45b9db6996888745037b7284fe1a3cd9b6d2');
INSERT INTO "events" VALUES(22,'main',21,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A2022636F6F6C616E74222C20226174223A20313739373734393233372E343335383039317D','2026-12-20T06:47:17.436Z','2026-12-20T06:48:09.990Z',NULL,NULL,NULL,'ok','down (coolant)','{"machine":{"down_since":1797749237.436,"down_reason":"coolant","state":"down","revision":3}}',NULL,'ccfa0b274decd57a31928545ed53086b26fa90a1146d88580ba7f9c3c31cb911');
INSERT INTO "events" VALUES(23,'main',22,'mill','up','mqtt',NULL,'duetime/mill/up',X'7B7D','2026-12-20T06:48:09.999Z','2026-12-20T06:48:10.000Z',NULL,NULL,NULL,'ok','up again','{"machine":{"stops":[[1797749237.436,1797749289.999]],"down_since":null,"down_reason":null,"state":"released","revision":4}}',NULL,'c6bb8d3d90398d7a058633e05fca7ddab8eec2ef571c4189749b9e55721bd943');
INSERT INTO "events" VALUES(24,'main',23,'mill','down','mqtt',NULL,'duetime/mill/down',X'7B22726561736F6E223A20227370696E646C65227D','2026-12-20T06:48:10.013Z','2026-12-20T06:48:10.013Z',NULL,NULL,NULL,'ok','down (spindle)','{"machine":{"down_since":1797749290.013,"down_reason":"spindle","state":"down","revision":5}}',NULL,'3202e5331512dafc375c24d3483d99b5384a445b3b0e1c9e576f080c63515aba');
INSERT INTO "events" VALUES(25,'forming',2,'press','batch','mqtt',NULL,'duetime/press/batch',X'7B2262617463685F6964223A202243222C202270726F64756374223A2022666C616E6765222C20226A6F6273223A20327D','2026-12-20T06:48:10.020Z','2026-12-20T06:48:10.020Z',NULL,'C',NULL,'ok','quoted C: 2 jobs, the last due 2026-12-20 07:02:10 UTC, expected cost 0.111; C-1 is next','{"models":[{"product":"flange","version":1,"created_at":1797749290.02,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0}],"new_jobs":[{"job_id":"C-1","batch_id":"C","product":"flange","position":1,"quoted_at":1797749290.02,"due_at":1797749710.02,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797749290.02,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"C-2","batch_id":"C","product":"flange","position":2,"quoted_at":1797749290.02,"due_at":1797750130.02,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797749710.02,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"C","quoted_at":1797749290.02,"content":"a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9","quote":{"machine":"press","batch_id":"C","quoted_at":"2026-12-20T06:48:10.020Z","solve_ms":13.4,"expected_cost":{"total":0.1111111111111111,"earliness":0.1111111111111111,"tardiness":0.0,"quoting":0.0},"jobs":[{"job_id":"C-1","product":"flange","due_at":"2026-12-20T06:55:10.020Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"C-2","product":"flange","due_at":"2026-12-20T07:02:10.020Z","due_in_s":840.0,"planned_lead_s":420.0,"on_time_probability":1.0}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"C-1","on_time_probability":1.0,"revision":1}}','{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false}},"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','c7bc63a85ee7ee69129c97a2e92428925557e593bd1d7e2c249b52b8edbe3e14');
INSERT INTO "events" VALUES(26,'forming',3,'press','clock','agent',NULL,NULL,NULL,'2026-12-20T06:48:10.045Z','2026-12-20T06:48:10.047Z',NULL,NULL,NULL,'ok','start C-1 now','{"jobs":{"C-1":{"state":"released","released_at":1797749290.047}},"machine":{"state":"released","on_time_probability":0.6667,"revision":2}}','{"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}','9766dbbbe0fd100e32817e31714c88049b637a79e4ece503c26309c48b0a0106');
INSERT INTO "events" VALUES(27,'forming',4,'press','signal','signal',NULL,'plant/press/count',X'3635353335','2026-12-20T06:48:10.061Z','2026-12-20T06:48:10.061Z',NULL,NULL,NULL,'ok','plant/press/count reads 65535; counting from there','{"machine":{"readings":{"plant/press/count counter":{"value":65535,"job_id":null,"at":null}}}}',NULL,'9ff1e3e1d760e90aeebe5f9bff7385ad28d6b8beda92c1a3d8e7d538b6de1f00');
INSERT INTO "events" VALUES(28,'forming',5,'press','signal','signal',NULL,'plant/press/count',X'30','2026-12-20T06:48:10.074Z','2026-12-20T06:48:10.076Z',NULL,'C','C-1','ok','plant/press/count reads 0; C-1 completed 7min 00s early; C-2 starts in 7min 00s, at 2026-12-20 06:55:10 UTC','{"machine":{"readings":{"plant/press/count counter":{"value":0,"job_id":null,"at":null}},"state":"waiting","job_id":"C-2","on_time_probability":1.0,"revision":3},"jobs":{"C-1":{"state":"completed","completed_at":1797749290.074,"lateness_s":-419.946,"started_at":1797749290.047,"duration_s":0.027,"sample":"suspect"}}}','{"next":{"job_id":"C-2","model_version":1,"planned_lead_s":420.0,"jobs_behind":0,"gaps_s":[]}}','8c199e3f6f14dada2afa12c2354353c20ec9b0914f05c9c6c3aa79028bd69cca');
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
INSERT INTO "jobs" VALUES(1,'lathe','A-1','A','shaft',1,'completed','2026-12-20T06:48:07.447Z','2026-12-20T07:00:57.650Z',0.8331,1.0,5.0,0.0,8.14089294622585835092e-02,1,770.203,'2026-12-20T06:48:07.447Z','2026-12-20T06:48:07.488Z','2026-12-20T06:14:47.436Z',1,'2026-12-20T06:29:47.436Z',-1870.214,900.0,'used',0,NULL,0,'overrun','2026-12-20T06:48:07.552Z');
INSERT INTO "jobs" VALUES(2,'lathe','A-2','A','shaft',2,'completed','2026-12-20T06:48:07.447Z','2026-12-20T07:11:01.990Z',0.75,1.0,5.0,2.42421210944798147524e-02,1.33903573889555954634e-01,2,964.404,'2026-12-20T06:54:57.586Z',NULL,'2026-12-20T06:34:47.436Z',1,'2026-12-20T06:46:27.436Z',-1474.554,700.0,'excluded',1,'2026-12-20T06:33:07.436Z',0,NULL,'2026-12-20T06:48:08.067Z');
INSERT INTO "jobs" VALUES(3,'lathe','A-3','A','shaft',3,'running','2026-12-20T06:48:07.447Z','2026-12-20T07:22:27.377Z',0.75,1.0,5.0,1.19434738450761412931e-01,2.33790451375414237711e-01,3,883.686,'2026-12-20T07:07:43.691Z',NULL,'2026-12-20T06:48:09.887Z',1,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:09.887Z');
INSERT INTO "jobs" VALUES(4,'lathe','A-4','A','shaft',4,'waiting','2026-12-20T06:48:07.447Z','2026-12-20T07:34:21.368Z',0.7503,1.0,5.0,2.18600116777458247652e-01,3.30639144732185252806e-01,3,822.226,'2026-12-20T07:20:39.142Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:09.866Z');
INSERT INTO "jobs" VALUES(5,'lathe','A-5','A','shaft',5,'cancelled','2026-12-20T06:48:07.447Z','2026-12-20T07:46:55.422Z',0.7501,1.0,5.0,3.23329821830656838343e-01,4.28814150607754518418e-01,3,822.226,'2026-12-20T07:33:13.196Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:09.866Z');
INSERT INTO "jobs" VALUES(6,'mill','=1+1','Größe ''B''','flange',1,'released','2026-12-20T06:48:09.939Z','2026-12-20T06:55:09.939Z',1.0,2.0,18.0,0.0,5.55621239140492925723e-02,1,420.0,'2026-12-20T06:48:09.939Z','2026-12-20T06:48:09.974Z',NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:09.974Z');
INSERT INTO "jobs" VALUES(7,'mill','軸-1','Größe ''B''','shaft',2,'waiting','2026-12-20T06:48:09.939Z','2026-12-20T07:08:00.445Z',0.8333,1.0,5.0,0.0,8.14052213779890149192e-02,1,770.378,'2026-12-20T06:55:10.067Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:09.939Z');
INSERT INTO "jobs" VALUES(8,'press','C-1','C','flange',1,'completed','2026-12-20T06:48:10.020Z','2026-12-20T06:55:10.020Z',1.0,2.0,18.0,0.0,5.55555555555555524716e-02,1,420.0,'2026-12-20T06:48:10.020Z','2026-12-20T06:48:10.047Z','2026-12-20T06:48:10.047Z',0,'2026-12-20T06:48:10.074Z',-419.946,0.027,'suspect',0,NULL,0,NULL,'2026-12-20T06:48:10.076Z');
INSERT INTO "jobs" VALUES(9,'press','C-2','C','flange',2,'waiting','2026-12-20T06:48:10.020Z','2026-12-20T07:02:10.020Z',1.0,2.0,18.0,0.0,5.55555555555555524716e-02,1,420.0,'2026-12-20T06:55:10.020Z',NULL,NULL,0,NULL,NULL,NULL,NULL,0,NULL,0,NULL,'2026-12-20T06:48:10.020Z');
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
INSERT INTO "machines" VALUES('mill','down','=1+1',0.6667,5,NULL,'2026-12-20T06:48:10.013Z',NULL,'spindle','[[1797749237.436, 1797749289.999]]',NULL,'7ce2d4bd3cb2522a');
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
INSERT INTO "models" VALUES('lathe','shaft',1,'2026-12-20T06:48:07.447Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',2,'2026-12-20T06:48:07.875Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('lathe','shaft',3,'2026-12-20T06:48:09.858Z','{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}',1,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','flange',1,'2026-12-20T06:48:09.939Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('mill','shaft',1,'2026-12-20T06:48:09.939Z','{"distribution": "gamma", "mean": 600.0, "sd": 180.0}',0,'6333e0bc648aa0d8','1970-01-01T00:00:00.000Z');
INSERT INTO "models" VALUES('press','flange',1,'2026-12-20T06:48:10.020Z','{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}',0,'ba7b7f57db511072','1970-01-01T00:00:00.000Z');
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
