-- Table 6: each method's mean tardiness, by size.
SELECT stages, jobs, method, AVG(tardiness) AS mean_tardiness
FROM results
WHERE experiment = 'paper' AND status = 'ok'
GROUP BY stages, jobs, method
ORDER BY stages, jobs, mean_tardiness, method
