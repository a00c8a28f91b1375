"""Alembic's entry point. The caller brings a connection, inside a transaction that it locked."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], transactional_ddl=True)
context.run_migrations()
