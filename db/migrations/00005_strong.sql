-- A passkey that counted as strong has answered in the session.
ALTER TABLE sessions ADD COLUMN strong_passkey BOOLEAN NOT NULL DEFAULT FALSE;

-- A passkey need not wait to count as strong: it was added under a strong sign-in, or an operator vouched for it.
ALTER TABLE methods ADD COLUMN trusted BOOLEAN NOT NULL DEFAULT FALSE;
