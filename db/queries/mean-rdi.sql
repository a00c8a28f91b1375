-- The mean RDI over all methods of an experiment that has one seed.
SELECT method, AVG(CASE WHEN worst = best THEN 0 ELSE 1.0 * (tardiness - best) / (worst - best) END) AS rdi
FROM (
  SELECT method, tardiness,
    MIN(tardiness) OVER (PARTITION BY instance) AS best,
    MAX(tardiness) OVER (PARTITION BY instance) AS worst
  FROM results
  WHERE experiment = 'paper' AND status = 'ok'
) AS ranged
GROUP BY method
ORDER BY rdi, method
