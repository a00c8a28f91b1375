-- What became of every result, with one message for each kind of failure.
SELECT experiment, method, status, COUNT(*) AS results, MIN(message) AS message
FROM results
GROUP BY experiment, method, status
ORDER BY experiment, method, status
