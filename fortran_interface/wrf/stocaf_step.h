! stocaf in one step of WRF. The subroutine first_rk_step_part1 includes this file right after it
! calls cumulus_driver. The file only hands over arrays: the work is in the module stocaf_wrf. Its
! name does not end in .inc, because the clean script of WRF deletes such files.
! This file is part of stocaf, and is under its BSD-3-Clause licence.
if (config_flags%stocaf_mode /= 0) then
  block
    use stocaf_wrf
    type(stocaf_wrf_step) :: step
    type(stocaf_wrf_tile) :: tile
    character(len=256) :: errmsg
    integer :: stat, n

    associate (c => config_flags, domains => model_config_rec)
      step%coupling = stocaf_coupling(c%stocaf_mode, c%stocaf_seed, c%stocaf_member, c%stocaf_w, &
                                      c%stocaf_strength, c%stocaf_min_factor, &
                                      c%stocaf_max_factor, c%stocaf_omega_average, &
                                      c%stocaf_omega_shift, c%stocaf_length, c%stocaf_fade_start, &
                                      c%stocaf_fade_end)
      if (.not. grid%stocaf_started) then
        call stocaf_wrf_start(step%coupling, c%cu_physics, c%kf_edrates, stat, errmsg)
        if (stat /= 0) call wrf_error_fatal(trim(errmsg))
        grid%stocaf_started = .true.
      end if
      call stocaf_wrf_set_scheme(step, c%cu_physics, grid%dt, grid%stepcu, c%cudt)
      call stocaf_wrf_set_clock(step, [c%simulation_start_year, c%simulation_start_month, &
                                       c%simulation_start_day, c%simulation_start_hour, &
                                       c%simulation_start_minute, c%simulation_start_second], &
                                grid%xtime, grid%stocaf_draws)
      call stocaf_wrf_set_grid(step, grid%id, domains%map_proj(1), domains%dx, domains%dy, &
                               domains%e_we(1), domains%e_sn(1), domains%parent_id, &
                               domains%i_parent_start, domains%j_parent_start)
    end associate

    !$omp parallel do private(n, tile, stat, errmsg)
    do n = 1, grid%num_tiles
      tile = stocaf_wrf_tile(ims, kms, jms, grid%i_start(n), min(grid%i_end(n), ide - 1), &
                             k_start, min(k_end, kde - 1), &
                             grid%j_start(n), min(grid%j_end(n), jde - 1))
      call stocaf_wrf_draw(step, tile, grid%xlat, grid%xlong, grid%msftx, grid%msfty, grid%w_2, &
                           grid%rho, grid%p_hyd, grid%stocaf_mean_omega, grid%stocaf_caf, &
                           grid%stocaf_held, stat, errmsg)
      if (stat == stocaf_bad_column) call wrf_message(trim(errmsg))
      if (stat == stocaf_bad_call) call wrf_error_fatal(trim(errmsg))
      call stocaf_wrf_scale(step, tile, grid%stocaf_caf, grid%stocaf_held, moist(:, :, :, p_qv), &
                            grid%rho, grid%p_hyd, grid%nca, grid%cubot, grid%uer_kf, &
                            grid%mass_flux, grid%rthcuten, grid%rqvcuten, grid%rqccuten, &
                            grid%rqrcuten, grid%rqicuten, grid%rqscuten, grid%rucuten, &
                            grid%rvcuten, grid%raincv, grid%pratec, grid%stocaf_s, stat, errmsg)
      if (stat == stocaf_bad_column) call wrf_message(trim(errmsg))
      if (stat == stocaf_bad_call) call wrf_error_fatal(trim(errmsg))
    end do
    !$omp end parallel do
  end block
end if
