# Prints the values that test_against_r.py stores. Run it in tests/.
suppressMessages({library(nnet); library(survey); library(survival)})
options(digits = 9)
d <- read.csv("survey.csv")
two <- transform(subset(d, group != "C"), y = group == "B")

print(coef(multinom(group ~ x + age + smoking, d, trace = FALSE, reltol = 1e-16, maxit = 1000)))

# Each event carries its share of its group's Kaplan-Meier jump.
d$mass <- 0
for (g in unique(d$group)) {
  rows <- d$group == g
  km <- survfit(Surv(time, event) ~ 1, d[rows, ], weights = weight)
  jump <- (-diff(c(1, km$surv)) / km$n.event)[match(d$time[rows], km$time)]
  d$mass[rows] <- ifelse(d$event[rows] == 1, jump * d$weight[rows] * sum(d$weight[rows]), 0)
}
print(coef(multinom(group ~ time + age, subset(d, time <= 1.5), weights = mass, trace = FALSE, reltol = 1e-16, maxit = 1000)))

by_site <- glm(y ~ 0 + site + x, binomial, two, epsilon = 1e-14)
print(coef(by_site))
print(anova(glm(y ~ site, binomial, two), by_site)$Deviance[2])

design <- svydesign(~psu, strata = ~region, weights = ~weight, nest = TRUE, data = two)
model <- svyglm(y ~ x + age + smoking, design, family = quasibinomial, epsilon = 1e-14)
print(coef(model))
print(SE(model))
print(degf(design))
