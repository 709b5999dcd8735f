SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the event log is append-only'; END $$;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.batches (
    machine text NOT NULL,
    batch_id text NOT NULL,
    quoted_at timestamp with time zone NOT NULL,
    content text NOT NULL,
    quote json NOT NULL
);
CREATE TABLE public.cells (
    cell text NOT NULL,
    seq bigint NOT NULL,
    hash text NOT NULL,
    subscriptions json NOT NULL
);
CREATE TABLE public.jobs (
    id bigint NOT NULL,
    machine text NOT NULL,
    job_id text NOT NULL,
    batch_id text NOT NULL,
    product text NOT NULL,
    "position" bigint NOT NULL,
    state text NOT NULL,
    quoted_at timestamp with time zone NOT NULL,
    due_at timestamp with time zone NOT NULL,
    quoted_on_time double precision NOT NULL,
    holding_cost double precision NOT NULL,
    tardiness_cost double precision NOT NULL,
    quoting_cost double precision NOT NULL,
    expected_cost double precision NOT NULL,
    model_version integer NOT NULL,
    planned_lead_s double precision NOT NULL,
    start_at timestamp with time zone NOT NULL,
    released_at timestamp with time zone,
    started_at timestamp with time zone,
    start_reported boolean NOT NULL,
    completed_at timestamp with time zone,
    lateness_s double precision,
    duration_s double precision,
    sample text,
    scraps integer NOT NULL,
    scrapped_at timestamp with time zone,
    at_risk boolean NOT NULL,
    alerted text,
    updated_at timestamp with time zone NOT NULL
);
CREATE VIEW public.job_outcomes AS
 SELECT jobs.machine,
    jobs.batch_id,
    jobs.job_id,
    jobs.product,
    jobs.state,
    jobs.quoted_at,
    jobs.due_at,
    jobs.start_at,
    jobs.started_at,
    jobs.completed_at,
    jobs.lateness_s,
    jobs.duration_s,
    jobs.scraps,
    jobs.quoted_on_time,
        CASE
            WHEN (jobs.lateness_s <= (0)::double precision) THEN 1
            WHEN (jobs.lateness_s > (0)::double precision) THEN 0
            ELSE NULL::integer
        END AS on_time,
    jobs.expected_cost,
    (jobs.quoting_cost + ((jobs.lateness_s / (3600)::double precision) *
        CASE
            WHEN (jobs.lateness_s > (0)::double precision) THEN jobs.tardiness_cost
            ELSE (- jobs.holding_cost)
        END)) AS realised_cost
   FROM public.jobs;
CREATE VIEW public.daily_results AS
 SELECT job_outcomes.machine,
    ((job_outcomes.completed_at AT TIME ZONE 'UTC'::text))::date AS day,
    count(*) AS completed,
    avg(job_outcomes.quoted_on_time) AS promised_on_time,
    avg((job_outcomes.on_time)::double precision) AS achieved_on_time,
    sum(job_outcomes.expected_cost) AS expected_cost,
    sum(job_outcomes.realised_cost) AS realised_cost
   FROM public.job_outcomes
  WHERE (job_outcomes.state = 'completed'::text)
  GROUP BY job_outcomes.machine, (((job_outcomes.completed_at AT TIME ZONE 'UTC'::text))::date);
CREATE TABLE public.events (
    id bigint NOT NULL,
    cell text NOT NULL,
    seq bigint NOT NULL,
    machine text NOT NULL,
    kind text NOT NULL,
    source text NOT NULL,
    actor text,
    topic text,
    payload bytea,
    at timestamp with time zone NOT NULL,
    recorded_at timestamp with time zone NOT NULL,
    event_id text,
    batch_id text,
    job_id text,
    status text NOT NULL,
    summary text NOT NULL,
    changes text,
    inputs text,
    hash text NOT NULL
);
CREATE SEQUENCE public.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.events_id_seq OWNED BY public.events.id;
CREATE SEQUENCE public.jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_id_seq OWNED BY public.jobs.id;
CREATE TABLE public.machines (
    machine text NOT NULL,
    state text,
    job_id text,
    on_time_probability double precision,
    revision bigint,
    reports_starts boolean,
    down_since timestamp with time zone,
    down_until timestamp with time zone,
    down_reason text,
    stops json,
    readings json,
    calendar text
);
CREATE TABLE public.models (
    machine text NOT NULL,
    product text NOT NULL,
    version integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    processing json NOT NULL,
    samples integer NOT NULL,
    configured text NOT NULL,
    since timestamp with time zone NOT NULL
);
CREATE TABLE public.outbox (
    cell text NOT NULL,
    seq bigint NOT NULL,
    part integer NOT NULL,
    machine text NOT NULL,
    kind text NOT NULL,
    topic text NOT NULL,
    payload bytea NOT NULL
);
CREATE VIEW public.refused_messages AS
 SELECT events.id,
    events.recorded_at,
    events.machine,
    events.kind,
    events.status,
    events.source,
    events.actor,
    events.batch_id,
    events.job_id,
    events.summary AS reason,
    events.payload
   FROM public.events
  WHERE (events.status <> 'ok'::text);
CREATE VIEW public.replans AS
 SELECT events.id,
    events.recorded_at,
    events.machine,
    job.key AS job_id,
    events.kind,
    events.summary AS cause,
    to_timestamp(((job.value ->> 'start_at'::text))::double precision) AS start_at,
    ((job.value ->> 'planned_lead_s'::text))::double precision AS planned_lead_s
   FROM public.events,
    LATERAL json_each(((replace(events.changes, '\u0000'::text, '\u0020'::text))::json -> 'jobs'::text)) job(key, value)
  WHERE ((to_timestamp(((job.value ->> 'start_at'::text))::double precision) IS NOT NULL) OR (((job.value ->> 'planned_lead_s'::text))::double precision IS NOT NULL));
CREATE TABLE public.requests (
    id bigint NOT NULL,
    cell text NOT NULL,
    machine text NOT NULL,
    kind text NOT NULL,
    actor text,
    payload bytea NOT NULL,
    received_at timestamp with time zone NOT NULL,
    taken boolean NOT NULL,
    answer json
);
CREATE SEQUENCE public.requests_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.requests_id_seq OWNED BY public.requests.id;
ALTER TABLE ONLY public.events ALTER COLUMN id SET DEFAULT nextval('public.events_id_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN id SET DEFAULT nextval('public.jobs_id_seq'::regclass);
ALTER TABLE ONLY public.requests ALTER COLUMN id SET DEFAULT nextval('public.requests_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.batches VALUES ('lathe', 'A', '2026-12-20 06:17:49.567+00', '6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea', '{"machine": "lathe", "batch_id": "A", "quoted_at": "2026-12-20T06:17:49.567Z", "solve_ms": 26.0, "expected_cost": {"total": 1.20855625006716, "earliness": 0.24711893818151084, "tardiness": 0.27583051373229284, "quoting": 0.6856067981533563}, "jobs": [{"job_id": "A-1", "product": "shaft", "due_at": "2026-12-20T06:30:39.770Z", "due_in_s": 770.203, "planned_lead_s": 770.203, "on_time_probability": 0.8331}, {"job_id": "A-2", "product": "shaft", "due_at": "2026-12-20T06:40:44.110Z", "due_in_s": 1374.543, "planned_lead_s": 854.137, "on_time_probability": 0.75}, {"job_id": "A-3", "product": "shaft", "due_at": "2026-12-20T06:52:09.497Z", "due_in_s": 2059.93, "planned_lead_s": 825.921, "on_time_probability": 0.75}, {"job_id": "A-4", "product": "shaft", "due_at": "2026-12-20T07:04:03.488Z", "due_in_s": 2773.921, "planned_lead_s": 799.578, "on_time_probability": 0.7503}, {"job_id": "A-5", "product": "shaft", "due_at": "2026-12-20T07:16:37.542Z", "due_in_s": 3527.975, "planned_lead_s": 770.378, "on_time_probability": 0.7501}], "warnings": [], "service_level": null}');
INSERT INTO public.batches VALUES ('mill', 'Größe ''B''', '2026-12-20 06:17:53.151+00', 'a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e', '{"machine": "mill", "batch_id": "Gr\u00f6\u00dfe ''B''", "quoted_at": "2026-12-20T06:17:53.151Z", "solve_ms": 69.0, "expected_cost": {"total": 0.1369673452920384, "earliness": 0.10856303961992336, "tardiness": 0.028404305672115052, "quoting": 0.0}, "jobs": [{"job_id": "=1+1", "product": "flange", "due_at": "2026-12-20T06:24:53.151Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "\u8ef8-1", "product": "shaft", "due_at": "2026-12-20T06:37:43.657Z", "due_in_s": 1190.506, "planned_lead_s": 770.378, "on_time_probability": 0.8333}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO public.batches VALUES ('press', 'C', '2026-12-20 06:17:53.431+00', 'a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9', '{"machine": "press", "batch_id": "C", "quoted_at": "2026-12-20T06:17:53.431Z", "solve_ms": 107.3, "expected_cost": {"total": 0.11113709427246425, "earliness": 0.11111272191028666, "tardiness": 2.437236217758352e-05, "quoting": 0.0}, "jobs": [{"job_id": "C-1", "product": "flange", "due_at": "2026-12-20T06:24:53.431Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "C-2", "product": "flange", "due_at": "2026-12-20T06:31:53.431Z", "due_in_s": 840.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO public.cells VALUES ('forming', 5, '75fd377b3ba3e7ec1c6179e8c65cce7d672fdeb6c88f6592187f25b18dbfd13d', '["#"]');
INSERT INTO public.cells VALUES ('main', 22, 'a48784931c5abe0eee425e59cb533cbd914c5bbc28a5b73d4432389da1962630', '["#"]');
INSERT INTO public.events VALUES (1, 'main', 1, 'lathe', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:49.034+00', '2026-12-20 06:17:49.038+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"dc937b59892604f5"}}', NULL, 'faf4ce4a34f61787884802b35a79b125bad2b8f46c3e51ea68bc04ac442dca01');
INSERT INTO public.events VALUES (2, 'main', 2, 'mill', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:49.034+00', '2026-12-20 06:17:49.038+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"7ce2d4bd3cb2522a"}}', NULL, '048135b6c261f34a453722ef6e7ebeab750d5988592782960577f255267ce870');
INSERT INTO public.events VALUES (3, 'forming', 1, 'press', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:49.188+00', '2026-12-20 06:17:49.207+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"dc937b59892604f5"}}', NULL, 'fe8f4ceec8e40900a167413e7465e9501dd677cef39ab04265805c950c34e5f4');
INSERT INTO public.events VALUES (4, 'main', 3, 'lathe', 'batch', 'mqtt', NULL, 'duetime/lathe/batch', '\x7b2262617463685f6964223a202241222c202270726f64756374223a20227368616674222c20226a6f6273223a20357d', '2026-12-20 06:17:49.566+00', '2026-12-20 06:17:49.567+00', NULL, 'A', NULL, 'ok', 'quoted A: 5 jobs, the last due 2026-12-20 07:16:37 UTC, expected cost 1.21; A-1 is next', '{"models":[{"product":"shaft","version":1,"created_at":1797747469.567,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"A-1","batch_id":"A","product":"shaft","position":1,"quoted_at":1797747469.567,"due_at":1797748239.77,"quoted_on_time":0.8331,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140892946225858,"model_version":1,"planned_lead_s":770.203,"start_at":1797747469.567,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-2","batch_id":"A","product":"shaft","position":2,"quoted_at":1797747469.567,"due_at":1797748844.11,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.024242121094479815,"expected_cost":0.13390357388955595,"model_version":1,"planned_lead_s":854.137,"start_at":1797747989.973,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-3","batch_id":"A","product":"shaft","position":3,"quoted_at":1797747469.567,"due_at":1797749529.497,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.11943473845076141,"expected_cost":0.23379045137541424,"model_version":1,"planned_lead_s":825.921,"start_at":1797748703.576,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-4","batch_id":"A","product":"shaft","position":4,"quoted_at":1797747469.567,"due_at":1797750243.488,"quoted_on_time":0.7503,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.21860011677745825,"expected_cost":0.33063914473218525,"model_version":1,"planned_lead_s":799.578,"start_at":1797749443.91,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-5","batch_id":"A","product":"shaft","position":5,"quoted_at":1797747469.567,"due_at":1797750997.542,"quoted_on_time":0.7501,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.32332982183065684,"expected_cost":0.4288141506077459,"model_version":1,"planned_lead_s":770.378,"start_at":1797750227.164,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"A","quoted_at":1797747469.567,"content":"6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea","quote":{"machine":"lathe","batch_id":"A","quoted_at":"2026-12-20T06:17:49.567Z","solve_ms":26.0,"expected_cost":{"total":1.20855625006716,"earliness":0.24711893818151084,"tardiness":0.27583051373229284,"quoting":0.6856067981533563},"jobs":[{"job_id":"A-1","product":"shaft","due_at":"2026-12-20T06:30:39.770Z","due_in_s":770.203,"planned_lead_s":770.203,"on_time_probability":0.8331},{"job_id":"A-2","product":"shaft","due_at":"2026-12-20T06:40:44.110Z","due_in_s":1374.543,"planned_lead_s":854.137,"on_time_probability":0.75},{"job_id":"A-3","product":"shaft","due_at":"2026-12-20T06:52:09.497Z","due_in_s":2059.93,"planned_lead_s":825.921,"on_time_probability":0.75},{"job_id":"A-4","product":"shaft","due_at":"2026-12-20T07:04:03.488Z","due_in_s":2773.921,"planned_lead_s":799.578,"on_time_probability":0.7503},{"job_id":"A-5","product":"shaft","due_at":"2026-12-20T07:16:37.542Z","due_in_s":3527.975,"planned_lead_s":770.378,"on_time_probability":0.7501}],"warnings":[],"service_level":null}}],"machine":{"state":"waiting","job_id":"A-1","on_time_probability":0.8331,"revision":1}}', '{"jobs_ahead":0,"terms":{"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}', '26e728e6f13a6798f1507a1aaf738900491c1e0a3f044c16056ac89e255598e3');
INSERT INTO public.events VALUES (5, 'main', 4, 'lathe', 'clock', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:52.191+00', '2026-12-20 06:17:52.191+00', NULL, NULL, NULL, 'ok', 'start A-1 now', '{"jobs":{"A-1":{"state":"released","released_at":1797747472.191}},"machine":{"state":"released","on_time_probability":0.83,"revision":2}}', '{"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.34,685.387,713.991,754.054]}}', '1b5722090229a2294ca93b01eb2a758a2a3a0144ad8b20df8687315bab8575d7');
INSERT INTO public.events VALUES (6, 'main', 5, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d31222c20226174223a20313739373734353436392e353434303933367d', '2026-12-20 05:44:29.544+00', '2026-12-20 06:17:52.26+00', NULL, 'A', 'A-1', 'ok', 'A-1 started; alert: A-1 has run for 33min 23s, where 10min 00s is usual', '{"machine":{"reports_starts":true,"state":"running","on_time_probability":1.0,"revision":3},"jobs":{"A-1":{"state":"running","started_at":1797745469.544,"start_reported":true,"alerted":"overrun"}}}', NULL, '6359bdb812fb3f230089c8b77b6525f09e7d329d81309aa96db78c8443704ce6');
INSERT INTO public.events VALUES (7, 'main', 6, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d31222c20226174223a20313739373734363336392e353434303933362c20226576656e745f6964223a20226531227d', '2026-12-20 05:59:29.544+00', '2026-12-20 06:17:52.31+00', 'e1', 'A', 'A-1', 'ok', 'A-1 completed 31min 10s early; A-2 starts in 8min 38s, at 2026-12-20 06:26:29 UTC', '{"jobs":{"A-1":{"state":"completed","completed_at":1797746369.544,"lateness_s":-1870.226,"duration_s":900.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-2","on_time_probability":0.9112,"revision":4}}', '{"next":{"job_id":"A-2","model_version":1,"planned_lead_s":854.137,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}', 'a8793ce62e8aaad6358ae033a0300a81f4a4e232f537d4d7cd4609b8768de73a');
INSERT INTO public.events VALUES (8, 'main', 7, 'lathe', 'refit', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:52.442+00', '2026-12-20 06:17:52.445+00', NULL, NULL, NULL, 'ok', 'shaft now takes 10min 24s ± 3min 06s (model 2, from 1 job); A-2 starts in 6min 54s, at 2026-12-20 06:24:46 UTC', '{"models":[{"product":"shaft","version":2,"created_at":1797747472.442,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.151297},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-2":{"model_version":2,"planned_lead_s":957.708,"start_at":1797747886.402},"A-3":{"model_version":2,"planned_lead_s":912.157,"start_at":1797748617.34},"A-4":{"model_version":2,"planned_lead_s":868.269,"start_at":1797749375.219},"A-5":{"model_version":2,"planned_lead_s":819.568,"start_at":1797750177.974}},"machine":{"on_time_probability":0.9487,"revision":5}}', '{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":957.708,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}', '17dd17b8d8a3ffea9a2d92eaf03c38a38a5ece445243da481c41b519c80b9d7d');
INSERT INTO public.events VALUES (9, 'main', 8, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d31222c20226576656e745f6964223a20226531227d', '2026-12-20 06:17:52.552+00', '2026-12-20 06:17:52.552+00', 'e1', NULL, 'A-1', 'duplicate', 'this event_id has been applied already', NULL, NULL, 'ce366d3ea0b50d7d9e64faf2d48fac3ed92abc9ba3e306567773f0fab5f877ee');
INSERT INTO public.events VALUES (10, 'main', 9, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373734363436392e353434303933367d', '2026-12-20 06:01:09.544+00', '2026-12-20 06:17:52.581+00', NULL, 'A', 'A-2', 'ok', 'A-2 started 23min 37s too soon', '{"jobs":{"A-2":{"state":"running","started_at":1797746469.544,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":6}}', NULL, '1e3b9e5b6ac4ba7d9d6ea90d92a81c4a0dc8d98702b1fce519673d08c855829b');
INSERT INTO public.events VALUES (11, 'main', 10, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d32222c20227363726170706564223a20747275652c20226174223a20313739373734363536392e353434303933367d', '2026-12-20 06:02:49.544+00', '2026-12-20 06:17:52.622+00', NULL, 'A', 'A-2', 'ok', 'A-2 scrapped, to run again for the same date; A-2 starts in 6min 54s, at 2026-12-20 06:24:46 UTC', '{"jobs":{"A-2":{"state":"waiting","scraps":1,"scrapped_at":1797746569.544,"started_at":null,"start_reported":false}},"machine":{"state":"waiting","on_time_probability":0.9487,"revision":7}}', '{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":957.708,"jobs_behind":3,"gaps_s":[685.387,713.991,754.054]}}', '353820ec87be8f5bc88fc72ff770248699b4ee27d1c5d78908772056b6267a80');
INSERT INTO public.events VALUES (12, 'main', 11, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373734363636392e353434303933367d', '2026-12-20 06:04:29.544+00', '2026-12-20 06:17:52.691+00', NULL, 'A', 'A-2', 'ok', 'A-2 started 20min 17s too soon', '{"jobs":{"A-2":{"state":"running","started_at":1797746669.544,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":8}}', NULL, '687506bfd1ac6473dcf7f448d1c34be06584de3dd4783165309a3815f9ff286c');
INSERT INTO public.events VALUES (13, 'main', 12, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373734373336392e353434303933367d', '2026-12-20 06:16:09.544+00', '2026-12-20 06:17:52.724+00', NULL, 'A', 'A-2', 'ok', 'A-2 completed 24min 35s early; A-3 starts in 19min 05s, at 2026-12-20 06:36:57 UTC', '{"jobs":{"A-2":{"state":"completed","completed_at":1797747369.544,"lateness_s":-1474.566,"duration_s":700.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-3","on_time_probability":0.9338,"revision":9}}', '{"next":{"job_id":"A-3","model_version":2,"planned_lead_s":912.157,"jobs_behind":2,"gaps_s":[713.991,754.054]}}', 'e3901f55c2d609d250decfbf70aa1fd565ab9b65903d4f246a42a1cb69e574a6');
INSERT INTO public.events VALUES (14, 'main', 13, 'lathe', 'exclude', 'mqtt', NULL, 'duetime/lathe/exclude', '\x7b226a6f625f6964223a2022412d32222c2022726561736f6e223a2022746f6f6c206368616e6765227d', '2026-12-20 06:17:52.757+00', '2026-12-20 06:17:52.758+00', NULL, 'A', 'A-2', 'ok', 'A-2 is kept out of learning (tool change)', '{"jobs":{"A-2":{"sample":"excluded"}}}', NULL, '389290c3663ba80024bedbaa2889fb55bc19f10ee78f2e17914bdd739dfdf818');
INSERT INTO public.events VALUES (15, 'main', 14, 'lathe', 'refit', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:52.998+00', '2026-12-20 06:17:53.004+00', NULL, NULL, NULL, 'ok', 'shaft now takes 10min 24s ± 3min 06s (model 3, from 1 job)', '{"models":[{"product":"shaft","version":3,"created_at":1797747472.998,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.151297},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-3":{"model_version":3},"A-4":{"model_version":3},"A-5":{"model_version":3}}}', NULL, '695a8391b31f5f113636cd957e18ef7794b147ad6b4520c3e050c6cdfde75a57');
INSERT INTO public.events VALUES (16, 'main', 15, 'lathe', 'cancel', 'mqtt', NULL, 'duetime/lathe/cancel', '\x7b226a6f625f6964223a2022412d35227d', '2026-12-20 06:17:53.031+00', '2026-12-20 06:17:53.031+00', NULL, 'A', 'A-5', 'ok', 'cancelled A-5; A-3 starts in 19min 37s, at 2026-12-20 06:37:30 UTC', '{"jobs":{"A-5":{"state":"cancelled"},"A-3":{"planned_lead_s":879.255,"start_at":1797748650.242},"A-4":{"planned_lead_s":819.568,"start_at":1797749423.92}},"machine":{"on_time_probability":0.894,"revision":10}}', '{"next":{"job_id":"A-3","model_version":3,"planned_lead_s":879.255,"jobs_behind":1,"gaps_s":[713.991]}}', '4932ca55db7551deaaf999dae93ca64d3cbbacfb05f548969b33d2d19b545625');
INSERT INTO public.events VALUES (17, 'main', 16, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d33227d', '2026-12-20 06:17:53.08+00', '2026-12-20 06:17:53.08+00', NULL, 'A', 'A-3', 'ok', 'A-3 started 19min 37s too soon', '{"jobs":{"A-3":{"state":"running","started_at":1797747473.08,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":11}}', NULL, '22742094ed0f0dbbb4a76432ad4e36d98e3fb0e7759e3beeceba687dc860deef');
INSERT INTO public.events VALUES (18, 'main', 17, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\xfffe007b80', '2026-12-20 06:17:53.108+00', '2026-12-20 06:17:53.112+00', NULL, NULL, NULL, 'rejected', 'payload: "笀�" is not JSON (Expecting value: line 1 column 1 (char 0)); send an object such as {"job_id": "B1-1"}', NULL, NULL, '00a32beb7a55b8b64c287c3b142843ee13ac0af3e748118e6912034454332c12');
INSERT INTO public.events VALUES (19, 'main', 18, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a20226e6f7768657265227d', '2026-12-20 06:17:53.129+00', '2026-12-20 06:17:53.13+00', NULL, NULL, 'nowhere', 'rejected', 'job_id: "nowhere" is not a job of lathe; the current job is "A-3"', NULL, NULL, '2783301bd7c9b78d0ba1631659d383983552df120b18c5c608c586cb8b30dfe5');
INSERT INTO public.events VALUES (20, 'main', 19, 'mill', 'batch', 'mqtt', NULL, 'duetime/mill/batch', '\x7b2262617463685f6964223a202247725c75303066365c75303064666520274227222c202270726f64756374223a2022666c616e6765222c20226a6f6273223a205b223d312b31222c207b226a6f625f6964223a20225c75386566382d31222c202270726f64756374223a20227368616674227d5d7d', '2026-12-20 06:17:53.151+00', '2026-12-20 06:17:53.151+00', NULL, 'Größe ''B''', NULL, 'ok', 'quoted Größe ''B'': 2 jobs, the last due 2026-12-20 07:37:43 CET, expected cost 0.137; =1+1 is next', '{"models":[{"product":"flange","version":1,"created_at":1797747473.151,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0},{"product":"shaft","version":1,"created_at":1797747473.151,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"=1+1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"flange","position":1,"quoted_at":1797747473.151,"due_at":1797747893.151,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05556212391404929,"model_version":1,"planned_lead_s":420.0,"start_at":1797747473.151,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"\u8ef8-1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"shaft","position":2,"quoted_at":1797747473.151,"due_at":1797748663.657,"quoted_on_time":0.8333,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140522137798911,"model_version":1,"planned_lead_s":770.378,"start_at":1797747893.279,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":1797747473.151,"content":"a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e","quote":{"machine":"mill","batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":"2026-12-20T06:17:53.151Z","solve_ms":69.0,"expected_cost":{"total":0.1369673452920384,"earliness":0.10856303961992336,"tardiness":0.028404305672115052,"quoting":0.0},"jobs":[{"job_id":"=1+1","product":"flange","due_at":"2026-12-20T06:24:53.151Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"\u8ef8-1","product":"shaft","due_at":"2026-12-20T06:37:43.657Z","due_in_s":1190.506,"planned_lead_s":770.378,"on_time_probability":0.8333}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"=1+1","on_time_probability":1.0,"revision":1}}', '{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false},"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}', '9384bf632c2e33cfe31a6ca96f0178535cb8f9f4f2e1e5f9b30905f5ac9b2629');
INSERT INTO public.events VALUES (21, 'main', 20, 'mill', 'down', 'mqtt', NULL, 'duetime/mill/down', '\x7b22726561736f6e223a2022636f6f6c616e74222c20226174223a20313739373734373431392e353434303933367d', '2026-12-20 06:16:59.544+00', '2026-12-20 06:17:53.287+00', NULL, NULL, NULL, 'ok', 'down (coolant)', '{"machine":{"down_since":1797747419.544,"down_reason":"coolant","state":"down","on_time_probability":0.6667,"revision":2}}', NULL, '0c1014bdfa0bae900806471f4f419bd8c1f4c0d319ccfdd4f3c07f63c373d33f');
INSERT INTO public.events VALUES (22, 'main', 21, 'mill', 'up', 'mqtt', NULL, 'duetime/mill/up', '\x7b7d', '2026-12-20 06:17:53.326+00', '2026-12-20 06:17:53.326+00', NULL, NULL, NULL, 'ok', 'up again; start =1+1 now', '{"machine":{"stops":[[1797747419.544,1797747473.326]],"down_since":null,"down_reason":null,"state":"released","revision":3},"jobs":{"=1+1":{"start_at":1797747473.326,"state":"released","released_at":1797747473.326}}}', '{"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.506]}}', '898b1618ae3e6d4f950d51ecc3ae762b78e6e0d3d38aed8099aad72e18338a53');
INSERT INTO public.events VALUES (23, 'main', 22, 'mill', 'down', 'mqtt', NULL, 'duetime/mill/down', '\x7b22726561736f6e223a20227370696e646c65227d', '2026-12-20 06:17:53.368+00', '2026-12-20 06:17:53.368+00', NULL, NULL, NULL, 'ok', 'down (spindle)', '{"machine":{"down_since":1797747473.368,"down_reason":"spindle","state":"down","revision":4}}', NULL, 'a48784931c5abe0eee425e59cb533cbd914c5bbc28a5b73d4432389da1962630');
INSERT INTO public.events VALUES (24, 'forming', 2, 'press', 'batch', 'mqtt', NULL, 'duetime/press/batch', '\x7b2262617463685f6964223a202243222c202270726f64756374223a2022666c616e6765222c20226a6f6273223a20327d', '2026-12-20 06:17:53.43+00', '2026-12-20 06:17:53.431+00', NULL, 'C', NULL, 'ok', 'quoted C: 2 jobs, the last due 2026-12-20 06:31:53 UTC, expected cost 0.111; C-1 is next', '{"models":[{"product":"flange","version":1,"created_at":1797747473.431,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0}],"new_jobs":[{"job_id":"C-1","batch_id":"C","product":"flange","position":1,"quoted_at":1797747473.431,"due_at":1797747893.431,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.055566527968805964,"model_version":1,"planned_lead_s":420.0,"start_at":1797747473.431,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"C-2","batch_id":"C","product":"flange","position":2,"quoted_at":1797747473.431,"due_at":1797748313.431,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05557056630365829,"model_version":1,"planned_lead_s":420.0,"start_at":1797747893.431,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"C","quoted_at":1797747473.431,"content":"a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9","quote":{"machine":"press","batch_id":"C","quoted_at":"2026-12-20T06:17:53.431Z","solve_ms":107.3,"expected_cost":{"total":0.11113709427246425,"earliness":0.11111272191028666,"tardiness":2.437236217758352e-05,"quoting":0.0},"jobs":[{"job_id":"C-1","product":"flange","due_at":"2026-12-20T06:24:53.431Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"C-2","product":"flange","due_at":"2026-12-20T06:31:53.431Z","due_in_s":840.0,"planned_lead_s":420.0,"on_time_probability":1.0}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"C-1","on_time_probability":1.0,"revision":1}}', '{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false}},"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}', '1a074a00f9a26ffa18eca7572c7149183ccaca66836a8bbd8b282e21a7dec242');
INSERT INTO public.events VALUES (25, 'forming', 3, 'press', 'clock', 'agent', NULL, NULL, NULL, '2026-12-20 06:17:53.562+00', '2026-12-20 06:17:53.562+00', NULL, NULL, NULL, 'ok', 'start C-1 now', '{"jobs":{"C-1":{"state":"released","released_at":1797747473.562}},"machine":{"state":"released","on_time_probability":0.6667,"revision":2}}', '{"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}', 'dac169f0a993767a1ad3b862a3628d38a15943503ad2b24bc4f98212eb22ce5d');
INSERT INTO public.events VALUES (26, 'forming', 4, 'press', 'signal', 'signal', NULL, 'plant/press/count', '\x3635353335', '2026-12-20 06:17:53.6+00', '2026-12-20 06:17:53.601+00', NULL, NULL, NULL, 'ok', 'plant/press/count reads 65535; counting from there', '{"machine":{"readings":{"plant/press/count counter":{"value":65535,"job_id":null,"at":null}}}}', NULL, '3472dfc402d2655d8f867b0b3550e966b6f3a09526d8b6133e213593a5dba677');
INSERT INTO public.events VALUES (27, 'forming', 5, 'press', 'signal', 'signal', NULL, 'plant/press/count', '\x30', '2026-12-20 06:17:53.63+00', '2026-12-20 06:17:53.631+00', NULL, 'C', 'C-1', 'ok', 'plant/press/count reads 0; C-1 completed 7min 00s early; C-2 starts in 7min 00s, at 2026-12-20 06:24:53 UTC', '{"machine":{"readings":{"plant/press/count counter":{"value":0,"job_id":null,"at":null}},"state":"waiting","job_id":"C-2","on_time_probability":1.0,"revision":3},"jobs":{"C-1":{"state":"completed","completed_at":1797747473.63,"lateness_s":-419.801,"started_at":1797747473.562,"duration_s":0.068,"sample":"suspect"}}}', '{"next":{"job_id":"C-2","model_version":1,"planned_lead_s":420.0,"jobs_behind":0,"gaps_s":[]}}', '75fd377b3ba3e7ec1c6179e8c65cce7d672fdeb6c88f6592187f25b18dbfd13d');
INSERT INTO public.jobs VALUES (1, 'lathe', 'A-1', 'A', 'shaft', 1, 'completed', '2026-12-20 06:17:49.567+00', '2026-12-20 06:30:39.77+00', 0.8331, 1, 5, 0, 0.08140892946225858, 1, 770.203, '2026-12-20 06:17:49.567+00', '2026-12-20 06:17:52.191+00', '2026-12-20 05:44:29.544+00', true, '2026-12-20 05:59:29.544+00', -1870.226, 900, 'used', 0, NULL, false, 'overrun', '2026-12-20 06:17:52.31+00');
INSERT INTO public.jobs VALUES (2, 'lathe', 'A-2', 'A', 'shaft', 2, 'completed', '2026-12-20 06:17:49.567+00', '2026-12-20 06:40:44.11+00', 0.75, 1, 5, 0.024242121094479815, 0.13390357388955595, 2, 957.708, '2026-12-20 06:24:46.402+00', NULL, '2026-12-20 06:04:29.544+00', true, '2026-12-20 06:16:09.544+00', -1474.566, 700, 'excluded', 1, '2026-12-20 06:02:49.544+00', false, NULL, '2026-12-20 06:17:52.758+00');
INSERT INTO public.jobs VALUES (3, 'lathe', 'A-3', 'A', 'shaft', 3, 'running', '2026-12-20 06:17:49.567+00', '2026-12-20 06:52:09.497+00', 0.75, 1, 5, 0.11943473845076141, 0.23379045137541424, 3, 879.255, '2026-12-20 06:37:30.242+00', NULL, '2026-12-20 06:17:53.08+00', true, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.08+00');
INSERT INTO public.jobs VALUES (4, 'lathe', 'A-4', 'A', 'shaft', 4, 'waiting', '2026-12-20 06:17:49.567+00', '2026-12-20 07:04:03.488+00', 0.7503, 1, 5, 0.21860011677745825, 0.33063914473218525, 3, 819.568, '2026-12-20 06:50:23.92+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.031+00');
INSERT INTO public.jobs VALUES (5, 'lathe', 'A-5', 'A', 'shaft', 5, 'cancelled', '2026-12-20 06:17:49.567+00', '2026-12-20 07:16:37.542+00', 0.7501, 1, 5, 0.32332982183065684, 0.4288141506077459, 3, 819.568, '2026-12-20 07:02:57.974+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.031+00');
INSERT INTO public.jobs VALUES (6, 'mill', '=1+1', 'Größe ''B''', 'flange', 1, 'released', '2026-12-20 06:17:53.151+00', '2026-12-20 06:24:53.151+00', 1, 2, 18, 0, 0.05556212391404929, 1, 420, '2026-12-20 06:17:53.326+00', '2026-12-20 06:17:53.326+00', NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.326+00');
INSERT INTO public.jobs VALUES (7, 'mill', '軸-1', 'Größe ''B''', 'shaft', 2, 'waiting', '2026-12-20 06:17:53.151+00', '2026-12-20 06:37:43.657+00', 0.8333, 1, 5, 0, 0.08140522137798911, 1, 770.378, '2026-12-20 06:24:53.279+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.151+00');
INSERT INTO public.jobs VALUES (8, 'press', 'C-1', 'C', 'flange', 1, 'completed', '2026-12-20 06:17:53.431+00', '2026-12-20 06:24:53.431+00', 1, 2, 18, 0, 0.055566527968805964, 1, 420, '2026-12-20 06:17:53.431+00', '2026-12-20 06:17:53.562+00', '2026-12-20 06:17:53.562+00', false, '2026-12-20 06:17:53.63+00', -419.801, 0.068, 'suspect', 0, NULL, false, NULL, '2026-12-20 06:17:53.631+00');
INSERT INTO public.jobs VALUES (9, 'press', 'C-2', 'C', 'flange', 2, 'waiting', '2026-12-20 06:17:53.431+00', '2026-12-20 06:31:53.431+00', 1, 2, 18, 0, 0.05557056630365829, 1, 420, '2026-12-20 06:24:53.431+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 06:17:53.431+00');
INSERT INTO public.machines VALUES ('lathe', 'running', 'A-3', 1, 11, true, NULL, NULL, NULL, NULL, NULL, 'dc937b59892604f5');
INSERT INTO public.machines VALUES ('mill', 'down', '=1+1', 0.6667, 4, NULL, '2026-12-20 06:17:53.368+00', NULL, 'spindle', '[[1797747419.544, 1797747473.326]]', NULL, '7ce2d4bd3cb2522a');
INSERT INTO public.machines VALUES ('press', 'waiting', 'C-2', 1, 3, NULL, NULL, NULL, NULL, NULL, '{"plant/press/count counter": {"value": 0, "job_id": null, "at": null}}', 'dc937b59892604f5');
INSERT INTO public.models VALUES ('lathe', 'shaft', 1, '2026-12-20 06:17:49.567+00', '{"distribution": "gamma", "mean": 600.0, "sd": 180.0}', 0, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('lathe', 'shaft', 2, '2026-12-20 06:17:52.442+00', '{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.151297}', 1, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('lathe', 'shaft', 3, '2026-12-20 06:17:52.998+00', '{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.151297}', 1, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('mill', 'flange', 1, '2026-12-20 06:17:53.151+00', '{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}', 0, 'ba7b7f57db511072', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('mill', 'shaft', 1, '2026-12-20 06:17:53.151+00', '{"distribution": "gamma", "mean": 600.0, "sd": 180.0}', 0, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('press', 'flange', 1, '2026-12-20 06:17:53.431+00', '{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}', 0, 'ba7b7f57db511072', '1970-01-01 00:00:00+00');
SELECT pg_catalog.setval('public.events_id_seq', 27, true);
SELECT pg_catalog.setval('public.jobs_id_seq', 9, true);
SELECT pg_catalog.setval('public.requests_id_seq', 1, false);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (machine, batch_id);
ALTER TABLE ONLY public.cells
    ADD CONSTRAINT cells_pkey PRIMARY KEY (cell);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.machines
    ADD CONSTRAINT machines_pkey PRIMARY KEY (machine);
ALTER TABLE ONLY public.models
    ADD CONSTRAINT models_pkey PRIMARY KEY (machine, product, version);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (cell, seq, part);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (id);
CREATE INDEX events_by_sender ON public.events USING btree (machine, event_id) WHERE (event_id IS NOT NULL);
CREATE UNIQUE INDEX events_in_chain ON public.events USING btree (cell, seq);
CREATE INDEX events_of_machine ON public.events USING btree (machine, recorded_at);
CREATE INDEX events_refused_by_batch ON public.events USING btree (batch_id) WHERE (status <> 'ok'::text);
CREATE INDEX events_refused_by_job ON public.events USING btree (job_id) WHERE (status <> 'ok'::text);
CREATE INDEX jobs_by_batch ON public.jobs USING btree (batch_id);
CREATE UNIQUE INDEX jobs_by_id ON public.jobs USING btree (job_id, machine);
CREATE INDEX jobs_of_product ON public.jobs USING btree (machine, product, id);
CREATE INDEX jobs_unfinished ON public.jobs USING btree (machine) WHERE (state = ANY (ARRAY['waiting'::text, 'released'::text, 'running'::text]));
CREATE TRIGGER events_no_change BEFORE DELETE OR UPDATE OR TRUNCATE ON public.events FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_change();
