BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $ups = '05 84 09 04 A1 01 09 30 15 00 26 FF 7F 67 21 D1 F0 00 55 06 75 10 95 01 B1 02 C0'
    $counter = '06 00 FF 09 01 A1 01 09 01 15 00 27 FF FF FF 7F 75 20 95 01 81 02 C0'
}

Describe 'Report values' {
    It 'gives and takes volts, and leaves -Logical alone' {
        ('FC 08' | ConvertFrom-LpcReport $ups -Type Feature).Voltage | Should -Be 230
        ('FC 08' | ConvertFrom-LpcReport $ups -Type Feature -Logical).Voltage | Should -Be 2300
        (ConvertTo-LpcReport $ups @{ Voltage = 230 }).Data | Should -Be 0xFC, 0x08
    }

    It 'refuses a value that would be sent as zero' {
        Assert-Error InvalidData { ConvertTo-LpcReport $ups @{ Voltage = 0.04 } } -Like '*steps of 0.1 V*'
    }

    It 'takes a ReportId among the values only if it is whole' {
        $knobs = '05 01 09 37 A1 01 15 81 25 7F 75 08 95 01 85 01 09 37 91 02 85 02 09 37 91 02 C0'
        foreach ($id in 2, 2.0, '2', '0x02') {
            (ConvertTo-LpcReport $knobs @{ ReportId = $id; Dial = 7 }).Hex | Should -Be '02 07'
        }
        foreach ($id in 1.5, '1.5', 0.6d, -0.4, 256) {
            $null = Assert-Error InvalidData { ConvertTo-LpcReport $knobs @{ ReportId = $id; Dial = 7 } } '*ReportId*whole number*'
        }
    }

    It 'takes no minus sign in hex for a dash between bytes' {
        $null = Assert-Error InvalidData { ConvertFrom-LpcReport $ups '01 -1' -Type Feature } "'-1' has a minus sign*"
        $null = Assert-Error InvalidData { ConvertFrom-LpcDescriptor $ups.Replace('15 00', '15 -1') } "*'-1' has a minus sign*"
        foreach ($dash in '-', ' - ', "-`n", "`n-") {
            ('FC-08' | ConvertFrom-LpcReport $ups.Replace(' ', $dash) -Type Feature).Voltage | Should -Be 230
        }
    }

    It 'shows its values as text' {
        $keys = '05 07 19 00 29 65 15 00 25 65 75 08 95 02 81 00 06 00 FF 09 01 26 FF 00 81 02'
        $report = '04 28 0A FF' | ConvertFrom-LpcReport $keys
        $report.ToString() | Should -BeExactly '@{ReportId=0; Keys=A, Enter; Vendor01=0A FF}'
        "$('FC 08' | ConvertFrom-LpcReport $ups -Type Feature)" | Should -BeExactly '@{ReportId=0; Voltage=230}'
    }

    It 'keeps its time through CSV, and can be encoded from that' {
        $board = New-LpcVirtualDevice
        try { $sample = Read-LpcPipe $board -Endpoint 0x84 -Count 1 | ConvertFrom-LpcReport $counter }
        finally { $board | Remove-LpcVirtualDevice }

        $row = $sample | ConvertTo-Csv | ConvertFrom-Csv
        [datetime]::Parse($row.Time, $null, 'RoundtripKind').Ticks | Should -Be $sample.Timestamp.Ticks
        (ConvertTo-LpcReport $counter $row | ConvertFrom-LpcReport).Vendor01 | Should -Be $sample.Vendor01
    }
}

Describe 'An array with usages of two pages that have one number' {
    It 'encodes the value that was decoded' {
        $descriptor = ConvertFrom-LpcDescriptor -Type HidReport -WarningAction Ignore `
            -Data '05 01 09 00 a1 01 15 01 25 02 75 08 95 01 0b 04 00 85 00 0b 04 00 0f 00 81 00 c0'
        foreach ($byte in 1, 2) {
            $values = ConvertFrom-LpcReport $descriptor -Data ([byte[]]$byte) | Select-Object $descriptor.Reports[0].Fields[0].Name
            (ConvertTo-LpcReport $descriptor $values -Type Input).Data | Should -Be $byte
        }
    }
}
