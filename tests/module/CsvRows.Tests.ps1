BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $board = New-LpcVirtualDevice -Immediate
    $layout = New-LpcLayout 'struct { float gain; double offset[2]; int16_t trim; char note[6]; }'

    # X runs from -10 to 10 cm, in steps of 0.01.
    $ruler = '05 01 09 30 a1 01 09 30 16 18 fc 26 e8 03 55 0e 65 11 75 10 95 01 81 02 c0'

    function Use-Culture([string] $Name, [scriptblock] $Script) {
        $before = [cultureinfo]::CurrentCulture
        try {
            # Not every system has the data of other cultures.
            $culture = [cultureinfo]::InvariantCulture.Clone()
            if ($Name -ne 'a point') { $culture.NumberFormat.NumberDecimalSeparator, $culture.NumberFormat.NumberGroupSeparator = ',', '.' }
            if ($Name -like '*minus*') { $culture.NumberFormat.NegativeSign = [string][char]0x2212 }
            $culture.NumberFormat.PositiveInfinitySymbol = [string][char]0x221E
            [cultureinfo]::CurrentCulture = $culture
            & $Script
        }
        finally { [cultureinfo]::CurrentCulture = $before }
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A row that was exported with <_>' -ForEach 'a point', 'a comma', 'a comma and a minus sign' {
    BeforeAll { $culture = $_ }

    It 'goes back into its packet' {
        $bytes = ConvertTo-LpcPacket $layout @{ gain = -1.234; offset = 2.5e-20, [double]::PositiveInfinity; trim = -5; note = '1,5' }
        Use-Culture $culture {
            $row = ConvertFrom-LpcPacket $layout $bytes -Flat | ConvertTo-Csv -Delimiter ';' | ConvertFrom-Csv -Delimiter ';'
            ConvertTo-Hex (ConvertTo-LpcPacket $layout $row) | Should -Be (ConvertTo-Hex $bytes)
            ConvertTo-Hex (ConvertTo-LpcPacket $layout ($row | Select-Object * -ExcludeProperty Hex)) | Should -Be (ConvertTo-Hex $bytes)
        }
    }

    It 'goes back into its report' {
        Use-Culture $culture {
            ('85 ff' | ConvertFrom-LpcReport $ruler | ConvertTo-Csv | ConvertFrom-Csv | ConvertTo-LpcReport $ruler).Hex | Should -Be '85 FF'
        }
    }

    It 'has no grouped digits' {
        Use-Culture $culture {
            $null = Assert-Error InvalidData { [pscustomobject]@{ trim = '1,000' } | ConvertTo-LpcPacket $layout } -Like 'trim cannot*'
            $null = Assert-Error InvalidData { [pscustomobject]@{ gain = '1.000,5' } | ConvertTo-LpcPacket $layout } -Like 'gain cannot*'
        }
    }
}

Describe 'A row that cannot be used' {
    It 'names the delimiter <Shown>' -ForEach @{ Delimiter = ';'; Shown = "';'" }, @{ Delimiter = "`t"; Shown = '"?t"' } {
        foreach ($quotes in 'Never', 'Always') {
            $row = $board | Invoke-LpcPipe -Data '01 02' -Timeout 20s |
                ConvertTo-Csv -Delimiter $Delimiter -UseQuotes $quotes | ConvertFrom-Csv
            $uses = { $row | Write-LpcPipe $board }, { $row | ConvertFrom-LpcPacket $layout }, { $row | ConvertTo-LpcPacket $layout },
                { $row | ConvertFrom-LpcReport $ruler }, { $row | ConvertTo-LpcReport $ruler }, { $row | Get-LpcDevice }
            $uses | ForEach-Object { $null = Assert-Error InvalidData $_ -Like "*Import-Csv -Delimiter $Shown*" }
        }
    }

    It 'names the columns that it has instead of Hex' {
        $null = Assert-Error InvalidData { 'Time,Payload', '1,01' | ConvertFrom-Csv | Write-LpcPipe $board } -Like '*no Hex*Time, Payload*'
    }

    It 'says that its line is cut short' {
        $null = Assert-Error InvalidData { 'Time,Hex', '1' | ConvertFrom-Csv | Write-LpcPipe $board } -Like '*Hex column*holds no text*'
    }
}
