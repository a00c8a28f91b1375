"""Alembic's entry point. The caller brings a connection, inside a transaction that it locked."""

from alembic import context

context.configure(**context.config.attributes, transactional_ddl=True)
context.run_migrations()
