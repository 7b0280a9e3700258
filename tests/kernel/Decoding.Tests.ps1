BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    function Get-Summary($Findings) { foreach ($finding in $Findings) { "$($finding.Severity) $($finding.Rule) $($finding.Offset)" } }
    function Invoke-Shell([string] $Script) { Invoke-Native bash -ec $Script }
}

Describe 'The HID gadget' {
    BeforeAll { $gadget = Get-LpcDevice 1209:0002; $gadget | Open-LpcDevice -DetachKernelDriver }
    AfterAll { $gadget | Close-LpcDevice }

    It 'gives the bytes that the kernel read' {
        $kernel = ConvertFrom-LpcDescriptor "/sys/bus/usb/devices/$($gadget.PortPath)/descriptors"
        ConvertTo-Hex (Get-LpcDescriptor $gadget -Raw) | Should -Be (ConvertTo-Hex ($kernel.Bytes + $kernel.Configurations[0].Bytes))
        (Get-LpcDescriptor $gadget -Type HidReport).Reports.Length | Should -Be 64, 64
        (Get-LpcDescriptor $gadget -Type OtherSpeedConfiguration).Interfaces[0].Class | Should -Be 3
    }

    It 'passes the live checks, and echoes reports after them' {
        Get-Summary (Test-LpcDevice $gadget) | Should -BeNullOrEmpty
        foreach ($number in 1..3) {
            Send-LpcReport $gadget -Data $number, 255
            $report = Get-LpcReport $gadget -TimeoutMilliseconds 20000
            "$($report.Length): $($report.Data[0..2])" | Should -Be "64: $number 255 0"
        }
    }

    It 'carries named values there and back' {
        ConvertTo-LpcReport $gadget @{ Vendor01 = 'CA FE' } | Send-LpcReport $gadget
        $values = Read-LpcPipe $gadget -Count 2 -TimeoutMilliseconds 20000 | ConvertFrom-LpcReport
        ConvertTo-Hex $values.Vendor01[0..1] | Should -Be 'CA FE'
        $gadget | Reset-LpcPipe -Endpoint 0x81
    }
}

Describe "QEMU's tablet" {
    BeforeAll { $tablet = Get-LpcDevice 0627:0001; $tablet | Open-LpcDevice -DetachKernelDriver }
    AfterAll { $tablet | Close-LpcDevice }

    It 'has sound descriptors, and lacks only the status and halt requests that QEMU leaves out' {
        $findings = Test-LpcDevice $tablet
        Get-Summary $findings | Should -Be 'Error Status 27', 'Error Status 45', 'Error EndpointHalt 45'
    }

    It 'gives its position by GET_REPORT and on its pipe' {
        $names = (Get-LpcReport $tablet -Control | ConvertFrom-LpcReport).PSObject.Properties.Name
        $names | Where-Object { $_ -in 'Button1', 'X', 'Y', 'Wheel' } | Should -HaveCount 4

        # Nobody moves it, so SET_IDLE makes it repeat itself every 20 ms.
        Invoke-LpcControl $tablet -Type Class -Recipient Interface -Request 0x0A -Value 0x0500
        try { (Get-LpcReport $tablet -Count 3 -TimeoutMilliseconds 20000 | ConvertFrom-LpcReport).X | Should -Be 0, 0, 0 }
        finally { Invoke-LpcControl $tablet -Type Class -Recipient Interface -Request 0x0A -Value 0 }
    }

    It 'gives its Microsoft OS descriptors' {
        (Get-LpcDescriptor $tablet -Type MicrosoftOs10)[0].GetValue('qwSignature') | Should -Be MSFT100
    }
}

Describe 'A root hub' {
    It 'gives its hub descriptor and its BOS' {
        $hub = Get-LpcDevice 1d6b:0003 | Select-Object -First 1
        try {
            (Get-LpcDescriptor $hub -Type Hub).GetValue('bNbrPorts') |
                Should -Be ([int](Get-Content "/sys/bus/usb/devices/$($hub.PortPath)/maxchild"))
            (Get-LpcDescriptor $hub -Type Bos).Capabilities.Name | Should -Contain 'SuperSpeed Capability'
        }
        finally { $hub | Close-LpcDevice }
    }
}

# There is one gadget port, so the echo gadget gives it up for these tests.
Describe 'A gadget with report ids and no OUT endpoint, held by usbhid' {
    BeforeAll {
        $descriptor = '05010902A1018501093009311581257F7508950281068502093791028503093895049102C0'
        $hadDriver = Test-Path /sys/module/usbhid
        Invoke-Shell @"
cd /sys/kernel/config/usb_gadget; echo >echo/UDC; mkdir ids; cd ids
echo 0x1209 >idVendor; echo 0x0003 >idProduct; mkdir configs/c.1 functions/hid.1
echo 8 >functions/hid.1/report_length; echo 1 >functions/hid.1/no_out_endpoint
basenc -d --base16 <<<$descriptor >functions/hid.1/report_desc
ln -s functions/hid.1 configs/c.1/; modprobe -a usbhid hid-generic; echo dummy_udc.0 >UDC
timeout 60 sh -c 'until ls /sys/bus/hid/devices/*1209:0003*/hidraw >/dev/null 2>&1; do sleep 0.2; done'
"@
        $gadget = Get-LpcDevice 1209:0003
    }
    AfterAll {
        if ($gadget) { $gadget | Close-LpcDevice }
        Invoke-Shell @"
cd /sys/kernel/config/usb_gadget; echo >ids/UDC; rm ids/configs/c.1/hid.1; rmdir ids/configs/c.1 ids/functions/hid.1 ids
$(if (-not $hadDriver) { 'rmmod usbhid' })
echo dummy_udc.0 >echo/UDC; timeout 60 sh -c 'until lsusb -d 1209:0002 >/dev/null; do sleep 0.2; done'
"@
    }

    It 'is described and checked without taking it from its driver' {
        ConvertTo-Hex (Get-LpcDescriptor $gadget -Type HidReport -Raw) | Should -Be ($descriptor -replace '(..)(?!$)', '$1 ')
        Get-Summary (Test-LpcDevice $gadget) | Should -Be 'Information NotChecked 27'
        $gadget.Drivers | Should -Be usbhid
    }

    It 'takes output by SET_REPORT, and sends input with its id' {
        $gadget | Open-LpcDevice -DetachKernelDriver
        ConvertTo-LpcReport $gadget @{ Wheel = 1, -1 } | Send-LpcReport $gadget
        (Invoke-Shell 'timeout 20 dd if=/dev/hidg1 bs=8 count=1 status=none | basenc --base16') | Should -Be 0301FF0000

        Invoke-Shell "basenc -d --base16 <<<0105FB | timeout 20 dd of=/dev/hidg1 status=none"
        $values = Get-LpcReport $gadget -TimeoutMilliseconds 20000 | ConvertFrom-LpcReport
        "$($values.ReportId) $($values.X) $($values.Y)" | Should -Be '1 5 -5'
    }
}
