"""The look that reports and Gantt charts share: figure style and the page around them."""
