"""The IV iron question: what each scenario averts, and at what price.

The sampler and the formulas each end in an `Account` of what each scenario uses and what it does to health. `tables`
then applies the prices, so a new price needs no new run. `draws` runs the model on other values of its inputs, and
`intervals` prices those runs. `answers` reads a finished result.
"""
