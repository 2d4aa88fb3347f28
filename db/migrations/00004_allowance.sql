-- A code that staff cleared from the hourly allowance.
ALTER TABLE messages ADD COLUMN cleared BOOLEAN NOT NULL DEFAULT FALSE;
