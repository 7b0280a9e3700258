BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"

    # The child process gets a board of its own, under a kernel driver that it must give back.
    function Invoke-WithBoard([string] $Script) {
        $file = Join-Path $TestDrive stats.json
        $environment = @{ BOARD_STATS = $file; BOARD_KERNEL_DRIVER = 1 }
        Invoke-InNewProcess "function Get-Board { Open-LpcDevice B0001 -DetachKernelDriver -PassThru }; $Script" $environment
        $stats = Get-Content $file | ConvertFrom-Json
        $stats.Abandoned, $stats.Reaped, $stats.DriverBound | Should -Be 0, $stats.Submitted, 1
    }
}

. "$PSScriptRoot/../support/Teardown.ps1"
