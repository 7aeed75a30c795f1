# For each CSV file of rows (left, right], print the best time of icenReg::ic_np in seconds and its log-likelihood.
suppressMessages(library(icenReg))
arguments <- commandArgs(trailingOnly = TRUE)
budget <- as.numeric(arguments[1])

for (file in arguments[-1]) {
  rows <- as.matrix(read.csv(file, header = FALSE))
  times <- c()
  while (sum(times) < budget || (length(times) < 2 && sum(times) < 4 * budget)) {
    began <- Sys.time()
    fit <- ic_np(rows, B = c(0, 1))
    times <- c(times, as.numeric(Sys.time() - began, units = "secs"))
  }
  cat(sprintf("%.17g %.17g\n", min(times), fit$llk))
}
