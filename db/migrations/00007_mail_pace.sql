-- At most one row: when any server last began to send an email under the site's pace.
CREATE TABLE mail_pace (
    id       BIGINT PRIMARY KEY,
    taken_at BIGINT NOT NULL
);
