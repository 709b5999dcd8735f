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
    session_key text NOT NULL,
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
    cancelled_run text,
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
INSERT INTO public.batches VALUES ('lathe', 'A', '2026-12-20 07:08:58.678+00', '6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea', '{"machine": "lathe", "batch_id": "A", "quoted_at": "2026-12-20T07:08:58.678Z", "solve_ms": 6.9, "expected_cost": {"total": 1.2085597788108458, "earliness": 0.24711630657836223, "tardiness": 0.27583390919936807, "quoting": 0.6856095630331154}, "jobs": [{"job_id": "A-1", "product": "shaft", "due_at": "2026-12-20T07:21:48.881Z", "due_in_s": 770.203, "planned_lead_s": 770.203, "on_time_probability": 0.8331}, {"job_id": "A-2", "product": "shaft", "due_at": "2026-12-20T07:31:53.222Z", "due_in_s": 1374.544, "planned_lead_s": 854.136, "on_time_probability": 0.75}, {"job_id": "A-3", "product": "shaft", "due_at": "2026-12-20T07:43:18.610Z", "due_in_s": 2059.932, "planned_lead_s": 825.918, "on_time_probability": 0.75}, {"job_id": "A-4", "product": "shaft", "due_at": "2026-12-20T07:55:12.604Z", "due_in_s": 2773.926, "planned_lead_s": 799.577, "on_time_probability": 0.7503}, {"job_id": "A-5", "product": "shaft", "due_at": "2026-12-20T08:07:46.665Z", "due_in_s": 3527.987, "planned_lead_s": 770.378, "on_time_probability": 0.7501}], "warnings": [], "service_level": null}');
INSERT INTO public.batches VALUES ('mill', 'Größe ''B''', '2026-12-20 07:08:59.432+00', 'a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e', '{"machine": "mill", "batch_id": "Gr\u00f6\u00dfe ''B''", "quoted_at": "2026-12-20T07:08:59.432Z", "solve_ms": 32.3, "expected_cost": {"total": 0.1369673449225491, "earliness": 0.10856303937069273, "tardiness": 0.028404305551856388, "quoting": 0.0}, "jobs": [{"job_id": "=1+1", "product": "flange", "due_at": "2026-12-20T07:15:59.432Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "\u8ef8-1", "product": "shaft", "due_at": "2026-12-20T07:28:49.868Z", "due_in_s": 1190.436, "planned_lead_s": 770.378, "on_time_probability": 0.8333}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO public.batches VALUES ('press', 'C', '2026-12-20 07:08:59.515+00', 'a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9', '{"machine": "press", "batch_id": "C", "quoted_at": "2026-12-20T07:08:59.515Z", "solve_ms": 15.8, "expected_cost": {"total": 0.1111111111111111, "earliness": 0.1111111111111111, "tardiness": 0.0, "quoting": 0.0}, "jobs": [{"job_id": "C-1", "product": "flange", "due_at": "2026-12-20T07:15:59.515Z", "due_in_s": 420.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}, {"job_id": "C-2", "product": "flange", "due_at": "2026-12-20T07:22:59.515Z", "due_in_s": 840.0, "planned_lead_s": 420.0, "on_time_probability": 1.0}], "warnings": [], "service_level": {"tardiness_cost": {"flange": 18.0}, "extra_cost": 0.0}}');
INSERT INTO public.cells VALUES ('forming', 5, '0ff4b6b8e2f7f7993026495e7ef0dd22c394d5da0d1a85fe92db0c4bc67d733e', '7001a535eb55251c', '["#"]');
INSERT INTO public.cells VALUES ('main', 23, '3f32b64f74acbabdd8d260eeb5c02232944eb697dc53609252388278c41c69e9', '33ab376142b3e5aa', '["#"]');
INSERT INTO public.events VALUES (1, 'main', 1, 'lathe', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:58.571+00', '2026-12-20 07:08:58.592+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"dc937b59892604f5"}}', NULL, '9e0a5a3c3984eb2a42e54a4f4eb6c244ee6f0ea0902fcbc271023948428885bd');
INSERT INTO public.events VALUES (2, 'main', 2, 'mill', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:58.571+00', '2026-12-20 07:08:58.593+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"7ce2d4bd3cb2522a"}}', NULL, '8c08bb2bf77e983875dc3ca216ad9e67d6fbc7621176956b15a3167386f84c34');
INSERT INTO public.events VALUES (3, 'forming', 1, 'press', 'settings', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:58.59+00', '2026-12-20 07:08:58.6+00', NULL, NULL, NULL, 'ok', 'enrolled', '{"machine":{"calendar":"dc937b59892604f5"}}', NULL, 'b3bfcbbe27abb137f48967aaac6d7e8ebfc4e1865bff61b04536e4cd455c0114');
INSERT INTO public.events VALUES (4, 'main', 3, 'lathe', 'batch', 'mqtt', NULL, 'duetime/lathe/batch', '\x7b2262617463685f6964223a202241222c202270726f64756374223a20227368616674222c20226a6f6273223a20357d', '2026-12-20 07:08:58.675+00', '2026-12-20 07:08:58.678+00', NULL, 'A', NULL, 'ok', 'quoted A: 5 jobs, the last due 2026-12-20 08:07:46 UTC, expected cost 1.21; A-1 is next', '{"models":[{"product":"shaft","version":1,"created_at":1797750538.678,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"A-1","batch_id":"A","product":"shaft","position":1,"quoted_at":1797750538.678,"due_at":1797751308.881,"quoted_on_time":0.8331,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140561589312012,"model_version":1,"planned_lead_s":770.203,"start_at":1797750538.678,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-2","batch_id":"A","product":"shaft","position":2,"quoted_at":1797750538.678,"due_at":1797751913.222,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.024242160358216597,"expected_cost":0.13390767519672123,"model_version":1,"planned_lead_s":854.136,"start_at":1797751059.086,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-3","batch_id":"A","product":"shaft","position":3,"quoted_at":1797750538.678,"due_at":1797752598.61,"quoted_on_time":0.75,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.11943497460175555,"expected_cost":0.23378511301878513,"model_version":1,"planned_lead_s":825.918,"start_at":1797751772.692,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-4","batch_id":"A","product":"shaft","position":4,"quoted_at":1797750538.678,"due_at":1797753312.604,"quoted_on_time":0.7503,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.21860086522025862,"expected_cost":0.3306496887497696,"model_version":1,"planned_lead_s":799.577,"start_at":1797752513.027,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"A-5","batch_id":"A","product":"shaft","position":5,"quoted_at":1797750538.678,"due_at":1797754066.665,"quoted_on_time":0.7501,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.32333156285288467,"expected_cost":0.42881168595244973,"model_version":1,"planned_lead_s":770.378,"start_at":1797753296.287,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"A","quoted_at":1797750538.678,"content":"6c0dcd3dec2d957b59b680927ff06804afac4f4b95bb07d26cbe0bd8287c95ea","quote":{"machine":"lathe","batch_id":"A","quoted_at":"2026-12-20T07:08:58.678Z","solve_ms":6.9,"expected_cost":{"total":1.2085597788108458,"earliness":0.24711630657836223,"tardiness":0.27583390919936807,"quoting":0.6856095630331154},"jobs":[{"job_id":"A-1","product":"shaft","due_at":"2026-12-20T07:21:48.881Z","due_in_s":770.203,"planned_lead_s":770.203,"on_time_probability":0.8331},{"job_id":"A-2","product":"shaft","due_at":"2026-12-20T07:31:53.222Z","due_in_s":1374.544,"planned_lead_s":854.136,"on_time_probability":0.75},{"job_id":"A-3","product":"shaft","due_at":"2026-12-20T07:43:18.610Z","due_in_s":2059.932,"planned_lead_s":825.918,"on_time_probability":0.75},{"job_id":"A-4","product":"shaft","due_at":"2026-12-20T07:55:12.604Z","due_in_s":2773.926,"planned_lead_s":799.577,"on_time_probability":0.7503},{"job_id":"A-5","product":"shaft","due_at":"2026-12-20T08:07:46.665Z","due_in_s":3527.987,"planned_lead_s":770.378,"on_time_probability":0.7501}],"warnings":[],"service_level":null}}],"machine":{"state":"waiting","job_id":"A-1","on_time_probability":0.8331,"revision":1}}', '{"jobs_ahead":0,"terms":{"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.341,685.388,713.994,754.061]}}', '5e3ae643e73283e7b9f74b28dc6e79db21f484682ce45120ecd74e9c602b3070');
INSERT INTO public.events VALUES (5, 'main', 4, 'lathe', 'clock', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:58.716+00', '2026-12-20 07:08:58.718+00', NULL, NULL, NULL, 'ok', 'start A-1 now', '{"jobs":{"A-1":{"state":"released","released_at":1797750538.718}},"machine":{"state":"released","revision":2}}', '{"next":{"job_id":"A-1","model_version":1,"planned_lead_s":770.203,"jobs_behind":4,"gaps_s":[604.341,685.388,713.994,754.061]}}', '313763846618e3c45971f3c9b4299cac5766fa2c8d2c8468bd364d983b33a8bb');
INSERT INTO public.events VALUES (6, 'main', 5, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d31222c20226174223a20313739373734383533382e363732383736317d', '2026-12-20 06:35:38.673+00', '2026-12-20 07:08:58.743+00', NULL, 'A', 'A-1', 'ok', 'A-1 started; alert: A-1 has run for 33min 20s, where 10min 00s is usual', '{"machine":{"reports_starts":true,"state":"running","on_time_probability":1.0,"revision":3},"jobs":{"A-1":{"state":"running","started_at":1797748538.673,"start_reported":true,"alerted":"overrun"}}}', NULL, '43040add829f7147c811a82caf176f44e7510243a31d728dd508a6ec50e041dc');
INSERT INTO public.events VALUES (7, 'main', 6, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d31222c20226174223a20313739373734393433382e363732383736312c20226576656e745f6964223a20226531227d', '2026-12-20 06:50:38.673+00', '2026-12-20 07:08:58.767+00', 'e1', 'A', 'A-1', 'ok', 'A-1 completed 31min 10s early; that is before its quote, so check the sender''s clock and time zone; A-2 starts in 8min 40s, at 2026-12-20 07:17:39 UTC', '{"jobs":{"A-1":{"state":"completed","completed_at":1797749438.673,"lateness_s":-1870.208,"duration_s":900.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-2","on_time_probability":0.9112,"revision":4}}', '{"next":{"job_id":"A-2","model_version":1,"planned_lead_s":854.136,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}', '648a34c24707565dffcd43dc30e03801f2c4d2ff46746c47b8c9f57a2f44f335');
INSERT INTO public.events VALUES (8, 'main', 7, 'lathe', 'refit', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:58.863+00', '2026-12-20 07:08:58.867+00', NULL, NULL, NULL, 'ok', 'shaft now takes 10min 24s ± 3min 06s (model 2, from 1 job); A-2 starts in 6min 50s, at 2026-12-20 07:15:48 UTC', '{"models":[{"product":"shaft","version":2,"created_at":1797750538.867,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-2":{"model_version":2,"planned_lead_s":964.402,"start_at":1797750948.82},"A-3":{"model_version":2,"planned_lead_s":917.792,"start_at":1797751680.818},"A-4":{"model_version":2,"planned_lead_s":872.554,"start_at":1797752440.05},"A-5":{"model_version":2,"planned_lead_s":822.226,"start_at":1797753244.439}},"machine":{"on_time_probability":0.9487,"revision":5}}', '{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.402,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}', 'b1ede267172ff5b31d57d8887a43676a2db5143c2a2e95d9bf6815c529d719b7');
INSERT INTO public.events VALUES (9, 'main', 8, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d31222c20226576656e745f6964223a20226531227d', '2026-12-20 07:08:58.903+00', '2026-12-20 07:08:58.904+00', 'e1', NULL, 'A-1', 'duplicate', 'this event_id has been applied already', NULL, NULL, 'e7d29e7564b0f0b4c8034fc05c0a23a3981fb350d9846ce57e34857ad5a95c78');
INSERT INTO public.events VALUES (10, 'main', 9, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373734393533382e363732383736317d', '2026-12-20 06:52:18.673+00', '2026-12-20 07:08:58.925+00', NULL, 'A', 'A-2', 'ok', 'A-2 started 23min 30s too soon', '{"jobs":{"A-2":{"state":"running","started_at":1797749538.673,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":6}}', NULL, '052588ba1300e24d98bcc51c8373ab0af81ac51fe380bd1bf245d13638f8f933');
INSERT INTO public.events VALUES (11, 'main', 10, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d32222c20227363726170706564223a20747275652c20226174223a20313739373734393633382e363732383736317d', '2026-12-20 06:53:58.673+00', '2026-12-20 07:08:58.944+00', NULL, 'A', 'A-2', 'ok', 'A-2 scrapped, to run again for the same date; A-2 starts in 6min 50s, at 2026-12-20 07:15:48 UTC', '{"jobs":{"A-2":{"state":"waiting","scraps":1,"scrapped_at":1797749638.673,"started_at":null,"start_reported":false}},"machine":{"state":"waiting","on_time_probability":0.9487,"revision":7}}', '{"next":{"job_id":"A-2","model_version":2,"planned_lead_s":964.402,"jobs_behind":3,"gaps_s":[685.388,713.994,754.061]}}', '954a57db76d9b6cd94c547c2acdc95706f9f8151c3b0943116300562fc2ad81f');
INSERT INTO public.events VALUES (12, 'main', 11, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373734393733382e363732383736317d', '2026-12-20 06:55:38.673+00', '2026-12-20 07:08:58.969+00', NULL, 'A', 'A-2', 'ok', 'A-2 started 20min 10s too soon', '{"jobs":{"A-2":{"state":"running","started_at":1797749738.673,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":8}}', NULL, 'c65500f4c849d7c5289cf36aaab0971e29cef315a45313592bde5b50af9baa5b');
INSERT INTO public.events VALUES (13, 'main', 12, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a2022412d32222c20226174223a20313739373735303433382e363732383736317d', '2026-12-20 07:07:18.673+00', '2026-12-20 07:08:58.986+00', NULL, 'A', 'A-2', 'ok', 'A-2 completed 24min 35s early; that is before its quote, so check the sender''s clock and time zone; A-3 starts in 19min 02s, at 2026-12-20 07:28:00 UTC', '{"jobs":{"A-2":{"state":"completed","completed_at":1797750438.673,"lateness_s":-1474.549,"duration_s":700.0,"sample":"used"}},"machine":{"state":"waiting","job_id":"A-3","on_time_probability":0.9338,"revision":9}}', '{"next":{"job_id":"A-3","model_version":2,"planned_lead_s":917.792,"jobs_behind":2,"gaps_s":[713.994,754.061]}}', '05781771ea7ec1ef34251e7cdfde8e79d68db027828b5e907e565cc20c9e007b');
INSERT INTO public.events VALUES (14, 'main', 13, 'lathe', 'exclude', 'mqtt', NULL, 'duetime/lathe/exclude', '\x7b226a6f625f6964223a2022412d32222c2022726561736f6e223a2022746f6f6c206368616e6765227d', '2026-12-20 07:08:58.997+00', '2026-12-20 07:08:58.998+00', NULL, 'A', 'A-2', 'ok', 'A-2 is kept out of learning (tool change)', '{"jobs":{"A-2":{"sample":"excluded"}}}', NULL, '79b583a384aaa61cb38d813b68e482a16629ceaf141c9559f77fde61693844f0');
INSERT INTO public.events VALUES (15, 'main', 14, 'lathe', 'refit', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:59.363+00', '2026-12-20 07:08:59.363+00', NULL, NULL, NULL, 'ok', 'shaft now takes 10min 24s ± 3min 06s (model 3, from 1 job)', '{"models":[{"product":"shaft","version":3,"created_at":1797750539.363,"processing":{"distribution":"empirical","values":[220.025,252.247,264.969,278.24,292.046,306.381,321.242,336.63,352.548,369.002,385.997,403.539,422.077,440.835,460.131,479.991,500.42,521.426,543.015,565.192,587.965,611.339,635.32,659.914,685.128,710.967,737.436,764.54,792.285,820.676,849.715,879.408,909.756,940.76,972.419,1004.73,1037.68,1071.26,1105.44,1140.18,1175.4,1211.0,1246.81,1282.53,1317.71,1351.59,1382.91,1447.76],"weights":[0.00466119,0.00206169,0.00282956,0.00382014,0.00507346,0.00662819,0.00851826,0.0107689,0.0133924,0.0163836,0.0197164,0.0233404,0.0271804,0.0311364,0.035087,0.0388947,0.0424129,0.0454959,0.0480077,0.0498328,0.0508844,0.0511116,0.0505033,0.0490891,0.0469371,0.0441481,0.0408482,0.0371792,0.0332883,0.029319,0.0254022,0.02165,0.0181514,0.0149703,0.0121454,0.00969306,0.00760983,0.00587698,0.00446476,0.00333663,0.00245292,0.00177387,0.00126191,0.000883077,0.000607903,0.000411656,0.000274221,0.000483424],"mean_error":0.162826},"samples":1,"configured":"6333e0bc648aa0d8","since":0.0}],"jobs":{"A-3":{"model_version":3},"A-4":{"model_version":3},"A-5":{"model_version":3}}}', NULL, 'a7d6771f7dd72af40f0b59145c0e9b7f9ced89ad5cec75cf7bda7da75e3257ac');
INSERT INTO public.events VALUES (16, 'main', 15, 'lathe', 'cancel', 'mqtt', NULL, 'duetime/lathe/cancel', '\x7b226a6f625f6964223a2022412d35227d', '2026-12-20 07:08:59.381+00', '2026-12-20 07:08:59.382+00', NULL, 'A', 'A-5', 'ok', 'cancelled A-5; A-3 starts in 19min 36s, at 2026-12-20 07:28:34 UTC', '{"jobs":{"A-5":{"state":"cancelled"},"A-3":{"planned_lead_s":883.685,"start_at":1797751714.925},"A-4":{"planned_lead_s":822.226,"start_at":1797752490.378}},"machine":{"on_time_probability":0.9156,"revision":10}}', '{"next":{"job_id":"A-3","model_version":3,"planned_lead_s":883.685,"jobs_behind":1,"gaps_s":[713.994]}}', '1bd2e1f812809a6184ccb8dc058fe070802ed7f3248f2a06c575e37ed376dfa9');
INSERT INTO public.events VALUES (17, 'main', 16, 'lathe', 'started', 'mqtt', NULL, 'duetime/lathe/started', '\x7b226a6f625f6964223a2022412d33227d', '2026-12-20 07:08:59.403+00', '2026-12-20 07:08:59.404+00', NULL, 'A', 'A-3', 'ok', 'A-3 started 19min 36s too soon', '{"jobs":{"A-3":{"state":"running","started_at":1797750539.403,"start_reported":true}},"machine":{"state":"running","on_time_probability":1.0,"revision":11}}', NULL, 'c06305921f0a64f9003550e122f0563dadf046bd7d070b748df4e5146cda05f8');
INSERT INTO public.events VALUES (18, 'main', 17, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\xfffe007b80', '2026-12-20 07:08:59.412+00', '2026-12-20 07:08:59.413+00', NULL, NULL, NULL, 'rejected', 'payload: "笀�" is not JSON (Expecting value: line 1 column 1 (char 0)); send an object such as {"job_id": "B1-1"}', NULL, NULL, 'eaee6067c5e88fba26205b164a95db04754c6136d4c3ce8fcf3ed69e6386aaca');
INSERT INTO public.events VALUES (19, 'main', 18, 'lathe', 'completed', 'mqtt', NULL, 'duetime/lathe/completed', '\x7b226a6f625f6964223a20226e6f7768657265227d', '2026-12-20 07:08:59.422+00', '2026-12-20 07:08:59.422+00', NULL, NULL, 'nowhere', 'rejected', 'job_id: "nowhere" is not a job of lathe; the current job is "A-3"', NULL, NULL, '1a4eeeee8d5481ea71df0be2ecb47fc9b903818a381f8a322ea18a8acb1faf52');
INSERT INTO public.events VALUES (20, 'main', 19, 'mill', 'batch', 'mqtt', NULL, 'duetime/mill/batch', '\x7b2262617463685f6964223a202247725c75303066365c75303064666520274227222c202270726f64756374223a2022666c616e6765222c20226a6f6273223a205b223d312b31222c207b226a6f625f6964223a20225c75386566382d31222c202270726f64756374223a20227368616674227d5d7d', '2026-12-20 07:08:59.432+00', '2026-12-20 07:08:59.432+00', NULL, 'Größe ''B''', NULL, 'ok', 'quoted Größe ''B'': 2 jobs, the last due 2026-12-20 08:28:49 CET, expected cost 0.137; =1+1 is next', '{"models":[{"product":"flange","version":1,"created_at":1797750539.432,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0},{"product":"shaft","version":1,"created_at":1797750539.432,"processing":{"distribution":"gamma","mean":600.0,"sd":180.0},"samples":0,"configured":"6333e0bc648aa0d8","since":0.0}],"new_jobs":[{"job_id":"=1+1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"flange","position":1,"quoted_at":1797750539.432,"due_at":1797750959.432,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05556212391404929,"model_version":1,"planned_lead_s":420.0,"start_at":1797750539.432,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"\u8ef8-1","batch_id":"Gr\u00f6\u00dfe ''B''","product":"shaft","position":2,"quoted_at":1797750539.432,"due_at":1797751729.868,"quoted_on_time":0.8333,"holding_cost":1.0,"tardiness_cost":5.0,"quoting_cost":0.0,"expected_cost":0.08140522100849981,"model_version":1,"planned_lead_s":770.378,"start_at":1797750959.49,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":1797750539.432,"content":"a685af1ec42c3aab69e438b4370bbb8b28f0d3e44a2071ce784a9263a354682e","quote":{"machine":"mill","batch_id":"Gr\u00f6\u00dfe ''B''","quoted_at":"2026-12-20T07:08:59.432Z","solve_ms":32.3,"expected_cost":{"total":0.1369673449225491,"earliness":0.10856303937069273,"tardiness":0.028404305551856388,"quoting":0.0},"jobs":[{"job_id":"=1+1","product":"flange","due_at":"2026-12-20T07:15:59.432Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"\u8ef8-1","product":"shaft","due_at":"2026-12-20T07:28:49.868Z","due_in_s":1190.436,"planned_lead_s":770.378,"on_time_probability":0.8333}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"=1+1","on_time_probability":1.0,"revision":1}}', '{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false},"shaft":{"holding_cost":1.0,"tardiness_cost":5.0,"acceptable":1200.0,"quote_cost":{"linear":0.5,"quadratic":0.0},"min_on_time":null,"learn":true}},"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.436]}}', 'bdb08f36212ecfb000b5580b382aeb2fe591ef7cd1dadd8b61fd3dafcf66ef9f');
INSERT INTO public.events VALUES (21, 'main', 20, 'mill', 'clock', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:59.477+00', '2026-12-20 07:08:59.478+00', NULL, NULL, NULL, 'ok', 'start =1+1 now', '{"jobs":{"=1+1":{"state":"released","released_at":1797750539.478}},"machine":{"state":"released","revision":2}}', '{"next":{"job_id":"=1+1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[770.436]}}', '0cd6ceeb0563e885bf990c29eb9866c0ecba02c9e67df8042b528d908a2e432b');
INSERT INTO public.events VALUES (22, 'main', 21, 'mill', 'down', 'mqtt', NULL, 'duetime/mill/down', '\x7b22726561736f6e223a2022636f6f6c616e74222c20226174223a20313739373735303438382e363732383736317d', '2026-12-20 07:08:08.673+00', '2026-12-20 07:08:59.485+00', NULL, NULL, NULL, 'ok', 'down (coolant)', '{"machine":{"down_since":1797750488.673,"down_reason":"coolant","state":"down","on_time_probability":0.6667,"revision":3}}', NULL, 'ad4576862c148639a5f02ab03399765def7c19c54111a2102401276a81358760');
INSERT INTO public.events VALUES (23, 'main', 22, 'mill', 'up', 'mqtt', NULL, 'duetime/mill/up', '\x7b7d', '2026-12-20 07:08:59.493+00', '2026-12-20 07:08:59.494+00', NULL, NULL, NULL, 'ok', 'up again', '{"machine":{"stops":[[1797750488.673,1797750539.493]],"down_since":null,"down_reason":null,"state":"released","revision":4}}', NULL, '8fdb252e2a07b8e36604e8ab542114472292c801e7259963c56d5dc3e2085eff');
INSERT INTO public.events VALUES (24, 'main', 23, 'mill', 'down', 'mqtt', NULL, 'duetime/mill/down', '\x7b22726561736f6e223a20227370696e646c65227d', '2026-12-20 07:08:59.504+00', '2026-12-20 07:08:59.506+00', NULL, NULL, NULL, 'ok', 'down (spindle)', '{"machine":{"down_since":1797750539.504,"down_reason":"spindle","state":"down","revision":5}}', NULL, '3f32b64f74acbabdd8d260eeb5c02232944eb697dc53609252388278c41c69e9');
INSERT INTO public.events VALUES (25, 'forming', 2, 'press', 'batch', 'mqtt', NULL, 'duetime/press/batch', '\x7b2262617463685f6964223a202243222c202270726f64756374223a2022666c616e6765222c20226a6f6273223a20327d', '2026-12-20 07:08:59.514+00', '2026-12-20 07:08:59.515+00', NULL, 'C', NULL, 'ok', 'quoted C: 2 jobs, the last due 2026-12-20 07:22:59 UTC, expected cost 0.111; C-1 is next', '{"models":[{"product":"flange","version":1,"created_at":1797750539.515,"processing":{"distribution":"empirical","values":[240.0,300.0,420.0]},"samples":0,"configured":"ba7b7f57db511072","since":0.0}],"new_jobs":[{"job_id":"C-1","batch_id":"C","product":"flange","position":1,"quoted_at":1797750539.515,"due_at":1797750959.515,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797750539.515,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null},{"job_id":"C-2","batch_id":"C","product":"flange","position":2,"quoted_at":1797750539.515,"due_at":1797751379.515,"quoted_on_time":1.0,"holding_cost":2.0,"tardiness_cost":18.0,"quoting_cost":0.0,"expected_cost":0.05555555555555555,"model_version":1,"planned_lead_s":420.0,"start_at":1797750959.515,"state":"waiting","released_at":null,"started_at":null,"start_reported":false,"completed_at":null,"lateness_s":null,"duration_s":null,"sample":null,"scraps":0,"scrapped_at":null,"at_risk":false,"alerted":null}],"batches":[{"batch_id":"C","quoted_at":1797750539.515,"content":"a15ac1abba81dab700e3237d7ce549c2249513f9a4afc67d664dc3c5ea5dcfe9","quote":{"machine":"press","batch_id":"C","quoted_at":"2026-12-20T07:08:59.515Z","solve_ms":15.8,"expected_cost":{"total":0.1111111111111111,"earliness":0.1111111111111111,"tardiness":0.0,"quoting":0.0},"jobs":[{"job_id":"C-1","product":"flange","due_at":"2026-12-20T07:15:59.515Z","due_in_s":420.0,"planned_lead_s":420.0,"on_time_probability":1.0},{"job_id":"C-2","product":"flange","due_at":"2026-12-20T07:22:59.515Z","due_in_s":840.0,"planned_lead_s":420.0,"on_time_probability":1.0}],"warnings":[],"service_level":{"tardiness_cost":{"flange":18.0},"extra_cost":0.0}}}],"machine":{"state":"waiting","job_id":"C-1","on_time_probability":1.0,"revision":1}}', '{"jobs_ahead":0,"terms":{"flange":{"holding_cost":2.0,"tardiness_cost":null,"acceptable":0.0,"quote_cost":{"linear":0.0,"quadratic":0.0},"min_on_time":0.9,"learn":false}},"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}', 'c723cf336a05527429685e92000a81f7daf64ff32e65d2e2f310394efa3d3a11');
INSERT INTO public.events VALUES (26, 'forming', 3, 'press', 'clock', 'agent', NULL, NULL, NULL, '2026-12-20 07:08:59.541+00', '2026-12-20 07:08:59.541+00', NULL, NULL, NULL, 'ok', 'start C-1 now', '{"jobs":{"C-1":{"state":"released","released_at":1797750539.541}},"machine":{"state":"released","revision":2}}', '{"next":{"job_id":"C-1","model_version":1,"planned_lead_s":420.0,"jobs_behind":1,"gaps_s":[420.0]}}', '36723b406d49465e2b14085458065170aefcf290e1325f1aa0bef04379023cbf');
INSERT INTO public.events VALUES (27, 'forming', 4, 'press', 'signal', 'signal', NULL, 'plant/press/count', '\x3635353335', '2026-12-20 07:08:59.555+00', '2026-12-20 07:08:59.556+00', NULL, NULL, NULL, 'ok', 'plant/press/count reads 65535; counting from there', '{"machine":{"readings":{"plant/press/count counter":{"value":65535,"job_id":null,"at":null}}}}', NULL, 'ef68cd4680605bf614e4eadfe7c3ce7e454f1ba0aae86bd2072bc6968d6d7ef4');
INSERT INTO public.events VALUES (28, 'forming', 5, 'press', 'signal', 'signal', NULL, 'plant/press/count', '\x30', '2026-12-20 07:08:59.567+00', '2026-12-20 07:08:59.567+00', NULL, 'C', 'C-1', 'ok', 'plant/press/count reads 0; C-1 completed 7min 00s early; C-2 starts in 7min 00s, at 2026-12-20 07:15:59 UTC', '{"machine":{"readings":{"plant/press/count counter":{"value":0,"job_id":null,"at":null}},"state":"waiting","job_id":"C-2","revision":3},"jobs":{"C-1":{"state":"completed","completed_at":1797750539.567,"lateness_s":-419.948,"started_at":1797750539.541,"duration_s":0.026,"sample":"suspect"}}}', '{"next":{"job_id":"C-2","model_version":1,"planned_lead_s":420.0,"jobs_behind":0,"gaps_s":[]}}', '0ff4b6b8e2f7f7993026495e7ef0dd22c394d5da0d1a85fe92db0c4bc67d733e');
INSERT INTO public.jobs VALUES (1, 'lathe', 'A-1', 'A', 'shaft', 1, 'completed', '2026-12-20 07:08:58.678+00', '2026-12-20 07:21:48.881+00', 0.8331, 1, 5, 0, 0.08140561589312012, 1, 770.203, '2026-12-20 07:08:58.678+00', '2026-12-20 07:08:58.718+00', '2026-12-20 06:35:38.673+00', true, '2026-12-20 06:50:38.673+00', -1870.208, 900, 'used', 0, NULL, false, 'overrun', '2026-12-20 07:08:58.767+00');
INSERT INTO public.jobs VALUES (2, 'lathe', 'A-2', 'A', 'shaft', 2, 'completed', '2026-12-20 07:08:58.678+00', '2026-12-20 07:31:53.222+00', 0.75, 1, 5, 0.024242160358216597, 0.13390767519672123, 2, 964.402, '2026-12-20 07:15:48.82+00', NULL, '2026-12-20 06:55:38.673+00', true, '2026-12-20 07:07:18.673+00', -1474.549, 700, 'excluded', 1, '2026-12-20 06:53:58.673+00', false, NULL, '2026-12-20 07:08:58.998+00');
INSERT INTO public.jobs VALUES (3, 'lathe', 'A-3', 'A', 'shaft', 3, 'running', '2026-12-20 07:08:58.678+00', '2026-12-20 07:43:18.61+00', 0.75, 1, 5, 0.11943497460175555, 0.23378511301878513, 3, 883.685, '2026-12-20 07:28:34.925+00', NULL, '2026-12-20 07:08:59.403+00', true, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.404+00');
INSERT INTO public.jobs VALUES (4, 'lathe', 'A-4', 'A', 'shaft', 4, 'waiting', '2026-12-20 07:08:58.678+00', '2026-12-20 07:55:12.604+00', 0.7503, 1, 5, 0.21860086522025862, 0.3306496887497696, 3, 822.226, '2026-12-20 07:41:30.378+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.382+00');
INSERT INTO public.jobs VALUES (5, 'lathe', 'A-5', 'A', 'shaft', 5, 'cancelled', '2026-12-20 07:08:58.678+00', '2026-12-20 08:07:46.665+00', 0.7501, 1, 5, 0.32333156285288467, 0.42881168595244973, 3, 822.226, '2026-12-20 07:54:04.439+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.382+00');
INSERT INTO public.jobs VALUES (6, 'mill', '=1+1', 'Größe ''B''', 'flange', 1, 'released', '2026-12-20 07:08:59.432+00', '2026-12-20 07:15:59.432+00', 1, 2, 18, 0, 0.05556212391404929, 1, 420, '2026-12-20 07:08:59.432+00', '2026-12-20 07:08:59.478+00', NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.478+00');
INSERT INTO public.jobs VALUES (7, 'mill', '軸-1', 'Größe ''B''', 'shaft', 2, 'waiting', '2026-12-20 07:08:59.432+00', '2026-12-20 07:28:49.868+00', 0.8333, 1, 5, 0, 0.08140522100849981, 1, 770.378, '2026-12-20 07:15:59.49+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.432+00');
INSERT INTO public.jobs VALUES (8, 'press', 'C-1', 'C', 'flange', 1, 'completed', '2026-12-20 07:08:59.515+00', '2026-12-20 07:15:59.515+00', 1, 2, 18, 0, 0.05555555555555555, 1, 420, '2026-12-20 07:08:59.515+00', '2026-12-20 07:08:59.541+00', '2026-12-20 07:08:59.541+00', false, '2026-12-20 07:08:59.567+00', -419.948, 0.026, 'suspect', 0, NULL, false, NULL, '2026-12-20 07:08:59.567+00');
INSERT INTO public.jobs VALUES (9, 'press', 'C-2', 'C', 'flange', 2, 'waiting', '2026-12-20 07:08:59.515+00', '2026-12-20 07:22:59.515+00', 1, 2, 18, 0, 0.05555555555555555, 1, 420, '2026-12-20 07:15:59.515+00', NULL, NULL, false, NULL, NULL, NULL, NULL, 0, NULL, false, NULL, '2026-12-20 07:08:59.515+00');
INSERT INTO public.machines VALUES ('lathe', 'running', 'A-3', 1, 11, true, NULL, NULL, NULL, NULL, NULL, NULL, 'dc937b59892604f5');
INSERT INTO public.machines VALUES ('mill', 'down', '=1+1', 0.6667, 5, NULL, NULL, '2026-12-20 07:08:59.504+00', NULL, 'spindle', '[[1797750488.673, 1797750539.493]]', NULL, '7ce2d4bd3cb2522a');
INSERT INTO public.machines VALUES ('press', 'waiting', 'C-2', 1, 3, NULL, NULL, NULL, NULL, NULL, NULL, '{"plant/press/count counter": {"value": 0, "job_id": null, "at": null}}', 'dc937b59892604f5');
INSERT INTO public.models VALUES ('lathe', 'shaft', 1, '2026-12-20 07:08:58.678+00', '{"distribution": "gamma", "mean": 600.0, "sd": 180.0}', 0, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('lathe', 'shaft', 2, '2026-12-20 07:08:58.867+00', '{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}', 1, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('lathe', 'shaft', 3, '2026-12-20 07:08:59.363+00', '{"distribution": "empirical", "values": [220.025, 252.247, 264.969, 278.24, 292.046, 306.381, 321.242, 336.63, 352.548, 369.002, 385.997, 403.539, 422.077, 440.835, 460.131, 479.991, 500.42, 521.426, 543.015, 565.192, 587.965, 611.339, 635.32, 659.914, 685.128, 710.967, 737.436, 764.54, 792.285, 820.676, 849.715, 879.408, 909.756, 940.76, 972.419, 1004.73, 1037.68, 1071.26, 1105.44, 1140.18, 1175.4, 1211.0, 1246.81, 1282.53, 1317.71, 1351.59, 1382.91, 1447.76], "weights": [0.00466119, 0.00206169, 0.00282956, 0.00382014, 0.00507346, 0.00662819, 0.00851826, 0.0107689, 0.0133924, 0.0163836, 0.0197164, 0.0233404, 0.0271804, 0.0311364, 0.035087, 0.0388947, 0.0424129, 0.0454959, 0.0480077, 0.0498328, 0.0508844, 0.0511116, 0.0505033, 0.0490891, 0.0469371, 0.0441481, 0.0408482, 0.0371792, 0.0332883, 0.029319, 0.0254022, 0.02165, 0.0181514, 0.0149703, 0.0121454, 0.00969306, 0.00760983, 0.00587698, 0.00446476, 0.00333663, 0.00245292, 0.00177387, 0.00126191, 0.000883077, 0.000607903, 0.000411656, 0.000274221, 0.000483424], "mean_error": 0.162826}', 1, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('mill', 'flange', 1, '2026-12-20 07:08:59.432+00', '{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}', 0, 'ba7b7f57db511072', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('mill', 'shaft', 1, '2026-12-20 07:08:59.432+00', '{"distribution": "gamma", "mean": 600.0, "sd": 180.0}', 0, '6333e0bc648aa0d8', '1970-01-01 00:00:00+00');
INSERT INTO public.models VALUES ('press', 'flange', 1, '2026-12-20 07:08:59.515+00', '{"distribution": "empirical", "values": [240.0, 300.0, 420.0]}', 0, 'ba7b7f57db511072', '1970-01-01 00:00:00+00');
SELECT pg_catalog.setval('public.events_id_seq', 28, true);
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
