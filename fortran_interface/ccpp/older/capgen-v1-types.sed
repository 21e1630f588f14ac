# Capgen v1 must be told the module of each type in stocaf_deep_types.meta.
s/^  dependencies =$/  module_name = stocaf_deep_types/
