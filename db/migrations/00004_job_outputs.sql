-- What a job makes that is too long for its report, in pieces.
CREATE TABLE job_outputs (
    job_id  BIGINT NOT NULL REFERENCES jobs ON DELETE CASCADE,
    name    TEXT NOT NULL,
    n       INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job_id, name, n)
);
