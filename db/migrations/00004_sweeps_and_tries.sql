CREATE INDEX tallies_expiry ON tallies (expires_at);
CREATE INDEX setup_codes_age ON setup_codes (created_at);
CREATE INDEX challenges_method ON challenges (method_id);

-- Tries in a row that began and never ended, as when the work crashes its server.
ALTER TABLE jobs ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
ALTER TABLE pulls ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN unfinished INTEGER NOT NULL DEFAULT 0;
