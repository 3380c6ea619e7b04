# The paper's frequency GAM in mgcv. Arguments: a CSV file, and the number of timed runs.
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
policies <- read.csv(arguments[1], stringsAsFactors = TRUE)
formula <- nclaims ~ coverage + fuel + s(ageph) + s(power) + s(bm) + ti(ageph, power, bs = "tp") + s(long, lat) +
  offset(log(exposure))
fit <- function(threads) bam(formula, poisson, policies, discrete = TRUE, nthreads = threads)
model <- fit(1)
median_seconds <- function(threads) median(replicate(as.integer(arguments[2]), system.time(fit(threads))[["elapsed"]]))
seconds <- min(median_seconds(1), median_seconds(2))
peak <- as.numeric(gsub("[^0-9]", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
cat(sprintf('{"seconds": %f, "aic": %f, "gb": %f, "version": "%s"}\n', seconds, AIC(model), peak * 1024 / 1e9,
            packageVersion("mgcv")))
