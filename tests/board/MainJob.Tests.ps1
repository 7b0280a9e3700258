BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    function Send-BoardCommand([string] $Command) { [IO.File]::ReadAllText("/dev/board-$Command") | ConvertFrom-Json }
}

Describe 'Through the real libusb' {
    BeforeEach {
        'replug', 'clear' | ForEach-Object { $null = Send-BoardCommand $_ }
        $board = Get-LpcDevice 1209:0001
    }
    AfterEach {
        $board | Close-LpcDevice
        'deny=0', 'driver=0' | ForEach-Object { (Send-BoardCommand $_).Abandoned | Should -Be 0 }
    }

    It 'does the main job, without selecting the active configuration again' {
        ($board | Get-LpcDescriptor).Configurations[0].TotalLength | Should -Be 67
        $board | Set-LpcConfiguration -Value 1 -PassThru | Should -HaveCount 7
        $board | Write-LpcPipe -Endpoint 0x01 -Data '01 02 03'
        ($board | Read-LpcPipe -Endpoint 0x81).Data | Should -Be 1, 2, 3
        (Send-BoardCommand stats).SetConfiguration | Should -Be 0
    }

    It 'lists names without permission, and gives the udev rule' {
        $board | Close-LpcDevice
        $null = Send-BoardCommand deny=1
        $listed = Get-LpcDevice B0001
        $listed.Manufacturer, $listed.Product, $listed.Transport, $listed.PortPath | Should -Be 'LpcUsb tests', 'usbfs board', LibUsb, 1-1
        ($listed | Get-LpcInterface).Class | Should -Be 0xFF
        Assert-Error AccessDenied { $listed | Read-LpcPipe } -Like '*ATTR{idVendor}=="1209", ATTR{idProduct}=="0001"*'
    }

    It 'diagnoses <Rule>' -ForEach @(
        @{ Command = 'stats'; Rule = 'DeviceReady'; Severity = 'Information'; Fix = '' }
        @{ Command = 'deny=1'; Rule = 'AccessDenied'; Severity = 'Error'; Fix = '*ATTR{idVendor}=="1209"*/etc/udev/rules.d/*' }
        @{
            Command = 'driver=1'; Rule = 'HeldByDriver'; Severity = 'Warning'
            Fix = '*Open-LpcDevice usb:1-1 -DetachKernelDriver -Interface 0*'
        }
    ) {
        $null = Send-BoardCommand $Command
        $library, $device = Test-LpcEnvironment B0001
        $library.Message | Should -Match 'libusb 1\.0\.\d+'
        $device.Rule, $device.Severity | Should -Be $Rule, $Severity
        "$($device.Fix)" | Should -BeLike $Fix
        $board.IsOpen, (Send-BoardCommand stats).Submitted | Should -Be $false, 0
    }

    It 'prints a udev fix that can be pasted from an 80-column terminal' {
        $null = Send-BoardCommand deny=1
        $pasted = (Test-LpcEnvironment | Out-String -Width 80) -replace '(?s).*in PowerShell:'
        function sudo { if ($args[0] -eq 'tee') { $input } }
        $rule = 'SUBSYSTEM=="usb", ATTR{idVendor}=="1209", ATTR{idProduct}=="0001", MODE="0660", GROUP="plugdev", TAG+="uaccess"'
        Invoke-Expression $pasted | Should -BeExactly $rule,
            'KERNEL=="hidraw*", ATTRS{idVendor}=="1209", ATTRS{idProduct}=="0001", MODE="0660", GROUP="plugdev", TAG+="uaccess"'
    }

    It 'says when nothing matches' {
        Assert-Error DeviceNotFound { Read-LpcPipe 1209:0009 } -Like '*Get-LpcDevice*'
        (Test-LpcEnvironment 1209:0009).Rule | Should -Be Libusb, DeviceNotFound
        Assert-Error Timeout { Wait-LpcDevice 1209:0009 -TimeoutMilliseconds 50 }
        Get-LpcDevice -VendorId 1209 -WarningVariable warning -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$warning" | Should -BeLike '*Write 0x*'
    }

    It 'delivers every report before one DeviceGone' {
        $board | Invoke-LpcControl -Request 0xF1 -Value 500
        $output = $board | Read-LpcPipe -Endpoint 0x84 -Continuous -ErrorAction Continue 2>&1
        $failures, $reports = $output.Where({ $_ -is [Management.Automation.ErrorRecord] }, 'Split')
        $failures | Should -HaveCount 1
        $failures[0].FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
        64 * $reports.Count | Should -Be (Send-BoardCommand stats).BytesIn
    }

    It 'counts the zero-length packet that follows whole packets' {
        $board | Write-LpcPipe -Endpoint 0x05 -Data ([byte[]]::new(128)) -ZeroLengthPacket
        $stats = Send-BoardCommand stats
        $stats.SunkBytes, $stats.ZeroLengthPackets | Should -Be 128, 1
    }
}
