# Capgen v1 takes the type from stocaf_deep_types.meta, so stocaf_deep_data.meta loses its own table
# of that type, and the entry that stands for the type's definition.
1,9d
/^\[stocaf_deep_type\]$/,/^  type = /d
