# Written by rbf: the settings that gave these results. `rbf run` repeats them from here.
name: veiga-training
paper: M. Han Veiga and F. Nassajian Mojarrad, Learning a Robust Shape Parameter for RBF Approximation
kernel: inverse_multiquadric
title: Training the network
description: 'The recipe is that of the paper and the authors'' code, with one change: half of the stencils
  are Latin hypercube samples. Trained on uniform random stencils alone, our network gave even meshes
  a condition of up to 1e19, where the authors'' stays below 1e16.'
kind: training
training: {decay: 0.99, validation: 0.1, start: fan_in, sorting: distance, stratified: 0.5}
plot:
- name: veiga-fig-3
  x: 10*ceil(epoch/10)
  y: [training_loss, validation_loss]
  yscale: log
  xscale: linear
  xlabel: epoch
  ylabel: mean squared error of $\varepsilon$
  caption: Both losses fall and level off. Each point is the median of ten epochs, because a few stencils
    with two very close nodes make the loss jump.
expect:
- claim: The validation loss falls
  of: validation_loss
  take: min
  source: Fig. 3
  below:
    of: validation_loss
    where: {epoch: 1}
  unpublished: The authors' network is trained on other random stencils.
- claim: The share of fresh stencils in the band is one that the authors' weights reach
  table: network
  of: fresh_in_band
  between: [0.01, 0.28]
  quick: false
