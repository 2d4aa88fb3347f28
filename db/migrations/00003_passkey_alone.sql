-- A passkey that signs in alone names its owner only by a random handle. This is the handle's SHA-256. It and synced
-- repeat what is sealed, so a server fills them in for earlier passkeys.
ALTER TABLE methods ADD COLUMN handle_digest BLOB;
ALTER TABLE methods ADD COLUMN synced BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX methods_handle ON methods (handle_digest) WHERE kind = 'passkey';
