// The PowerShell that starts this one would pass on the folder of its own, later modules.
Environment.SetEnvironmentVariable("PSModulePath", null);

return Microsoft.PowerShell.UnmanagedPSEntry.Start(args, args.Length);
