-- Table 5's last row: on how many instances each method is best.
SELECT method, best_count
FROM best_counts
WHERE experiment = 'paper' AND comparison = 'table5'
ORDER BY best_count DESC, method
