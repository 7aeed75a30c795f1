# Usage: Rscript peers.R PACKAGE SECONDS FILE...
# For each CSV file, prints the package's best time in seconds, and a number by which to check its answer.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages(library(arguments[1], character.only = TRUE))
budget <- as.numeric(arguments[2])

# Each takes the rows, and returns the work to be timed.
analyses <- list(
  icenReg = function(rows) {
    ends <- as.matrix(rows)
    function() ic_np(ends, B = c(0, 1))$llk
  },
  drmdel = function(rows) {
    sizes <- as.vector(table(rows$group))
    function() drmdel(rows$x, sizes, basis_func = 1)$mele[2]
  },
  lodi = function(rows) {
    function() {
      imputed <- clmi(log(x) ~ case + z1 + z2 + z3, rows, lod = limit, seed = 1, n.imps = 20)
      pool.clmi(case ~ x_transform_imputed + z1 + z2 + z3, imputed, logistic)$output$est[2]
    }
  }
)

for (file in arguments[-(1:2)]) {
  work <- analyses[[arguments[1]]](read.csv(file))
  times <- c()
  while (sum(times) < budget || (length(times) < 2 && sum(times) < 4 * budget)) {
    used <- sum(proc.time()[1:2])
    began <- Sys.time()
    answer <- work()
    elapsed <- as.numeric(Sys.time() - began, units = "secs")
    used <- sum(proc.time()[1:2]) - used
    # R counts CPU time in whole milliseconds, so short runs go by the clock.
    times <- c(times, if (used > 0.02) used else elapsed)
  }
  cat(sprintf("%.17g %.17g\n", min(times), answer))
}
