-- The carrier that a text or call was last offered to. Empty for an email, and for a message that was offered to none.
ALTER TABLE messages ADD COLUMN carrier TEXT NOT NULL DEFAULT '';
